//! A proved table on a real HAL: a gyro and a thermometer share one I2C bus of an RP2040.
//!
//! This is only built, never run, so its figures stand in for ones from the chip.
#![no_std]
#![no_main]

use edf_feasible::edf_feasible;
use edf_feasible::embassy::{Executors, timed};
use embassy_embedded_hal::shared_bus::asynch::i2c::I2cDevice;
use embassy_executor::{InterruptExecutor, Spawner};
use embassy_rp::gpio::{Level, Output};
use embassy_rp::interrupt::{InterruptExt, Priority};
use embassy_rp::peripherals::I2C0;
use embassy_rp::{bind_interrupts, i2c, interrupt};
use embassy_sync::blocking_mutex::raw::CriticalSectionRawMutex as Raw;
use embassy_sync::{mutex::Mutex, signal::Signal};
use embassy_time::{Duration, Ticker, Timer};
use embedded_hal_async::i2c::I2c as _;
use panic_halt as _;
use static_cell::StaticCell;

#[edf_feasible(
    scheduler = "fixed-priority",
    clock = 125MHz,
    timer = 1MHz,
    timer_handler(wake = 15us),
    context_switch = 10us,
    background = 15us
)]
mod schedule {
    const GYRO: Task = Task {
        wcet: 80us,
        period: 4ms,
        release: "timer",
        priority: 2,
        suspends: Suspends { count: 4, total: 250us },
        mutexes: [(I2C, 300us)],
    };
    const STEER: Task = Task { wcet: 400us, after: GYRO, deadline: 3ms, priority: 2 };
    const THERMOMETER: Task = Task {
        wcet: 120us,
        period: 100ms,
        release: "timer",
        priority: 1,
        suspends: Suspends { count: 4, total: 31ms },
        mutexes: [(I2C, 120us)],
    };

    /// The HAL's handler.
    const I2C0_IRQ: Interrupt = Interrupt { wcet: 4us, period: 40us };
}

static EXECUTORS: Executors<schedule::TaskTable> = Executors::new();

type Bus = i2c::I2c<'static, I2C0, i2c::Async>;
type Device = I2cDevice<'static, Raw, Bus>;

static RATE: Signal<Raw, i16> = Signal::new();

#[timed(EXECUTORS, schedule::GYRO)]
#[embassy_executor::task]
async fn gyro(bus: &'static Mutex<Raw, Bus>) {
    let (mut device, mut bytes) = (Device::new(bus), [0; 2]);
    let mut ticker = Ticker::every(Duration::from_millis(4));
    loop {
        edf.next_job(ticker.next()).await;
        if device.write_read(0x68u8, &[0x47], &mut bytes).await.is_ok() {
            RATE.signal(i16::from_be_bytes(bytes));
        }
    }
}

#[timed(EXECUTORS, schedule::STEER)]
#[embassy_executor::task]
async fn steer(mut rudder: Output<'static>) {
    loop {
        let rate = edf.next_job(RATE.wait()).await;
        rudder.set_level((rate > 0).into());
    }
}

#[timed(EXECUTORS, schedule::THERMOMETER)]
#[embassy_executor::task]
async fn thermometer(mut device: Device, mut fan: Output<'static>) {
    let (mut ticker, mut bytes) = (Ticker::every(Duration::from_millis(100)), [0; 2]);
    loop {
        edf.next_job(ticker.next()).await;
        if device.write(0x40u8, &[0xf3]).await.is_ok() {
            Timer::after_millis(30).await;
            let is_read = device.read(0x40u8, &mut bytes).await.is_ok();
            fan.set_level((!is_read || bytes[0] > 0x80).into());
        }
    }
}

bind_interrupts!(struct Irqs {
    I2C0_IRQ => i2c::InterruptHandler<I2C0>;
});

static HIGH: InterruptExecutor = InterruptExecutor::new();

#[interrupt]
unsafe fn SWI_IRQ_0() {
    // SAFETY: this is the executor's interrupt, which only `start` unmasks.
    unsafe { HIGH.on_interrupt() }
}

#[embassy_executor::main]
async fn main(spawner: Spawner) {
    static BUS: StaticCell<Mutex<Raw, Bus>> = StaticCell::new();
    let chip = embassy_rp::init(Default::default());
    let mut config = i2c::Config::default();
    config.frequency = 400_000;
    let bus =
        &*BUS.init(Mutex::new(Bus::new_async(chip.I2C0, chip.PIN_5, chip.PIN_4, Irqs, config)));

    // The HAL leaves these at the lowest priority. No interrupt may be below a task that it wakes.
    interrupt::DMA_IRQ_0.set_priority(Priority::P1);
    interrupt::IO_IRQ_BANK0.set_priority(Priority::P1);
    interrupt::SWI_IRQ_0.set_priority(Priority::P2);
    let high = HIGH.start(interrupt::SWI_IRQ_0);
    high.spawn(gyro(bus).unwrap());
    high.spawn(steer(Output::new(chip.PIN_15, Level::Low)).unwrap());
    spawner.spawn(thermometer(Device::new(bus), Output::new(chip.PIN_16, Level::Low)).unwrap());
}
