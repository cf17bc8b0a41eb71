//! Reads the records of a running target, until every task has enough samples.

use std::io;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::gdb::Gdb;
use super::image::Image;
use super::records::{MAGIC, Records};
use super::summary::jobs;
use crate::args::Measure;
use crate::description::Description;

pub fn read(
    address: &str,
    image: &Image,
    description: &Description,
    options: &Measure,
) -> Result<Records, String> {
    let mut gdb = Gdb::connect(address).map_err(|why| {
        format!("cannot reach a gdb server at `{address}`: {}; start one, such as `probe-rs gdb`, and give its HOST:PORT", cause(&why))
    })?;
    let lost =
        |why| format!("lost the target at `{address}`: {}; nothing was written", cause(&why));
    for &(start, bytes) in &image.constant {
        let found = gdb.read(start, bytes.len()).map_err(lost)?;
        if let Some(offset) = found.iter().zip(bytes).position(|(found, own)| found != own) {
            let at = start as usize + offset;
            return Err(format!(
                "the target runs another image than `{}`, which differs at {at:#x}: flash that first",
                options.firmware.display()
            ));
        }
    }
    sample(&mut gdb, image, description, options).map_err(lost)?.ok_or_else(|| {
        "the firmware has not begun to measure, so it has not come to its first task: see that it gets through its set-up, or allow more `--seconds`".to_owned()
    })
}

fn cause(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::UnexpectedEof
        | io::ErrorKind::BrokenPipe
        | io::ErrorKind::ConnectionReset => "the connection was closed".to_owned(),
        io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut => "there is no answer".to_owned(),
        _ => error.to_string(),
    }
}

fn sample(
    gdb: &mut Gdb,
    image: &Image,
    description: &Description,
    options: &Measure,
) -> io::Result<Option<Records>> {
    let (start, limit) = (Instant::now(), Duration::from_secs(options.seconds));
    let bar = ProgressBar::new(options.samples.into());
    if let Ok(style) = ProgressStyle::with_template("measuring {wide_bar} {msg}, {elapsed}") {
        bar.set_style(style);
    }
    // Each look halts the core, so they become rarer.
    let (mut pause, mut most_jobs) = (Duration::from_millis(250), 0);
    loop {
        let left = limit.saturating_sub(start.elapsed());
        if !left.is_zero() {
            resume(gdb, image)?;
            gdb.run_for(pause.min(left))?;
            pause = (2 * pause).min(Duration::from_secs(2));
        }
        let records = look(gdb, image)?;
        let counts = description.tasks.iter().enumerate().map(|(index, row)| {
            (records.as_ref().map_or(0, |records| jobs(records, image, row, index)), &row.name)
        });
        let (fewest, slowest) =
            counts.min().map_or((0, "each handler"), |(jobs, name)| (jobs, name));
        if fewest < most_jobs {
            return Err(io::Error::other("it has been reset"));
        }
        most_jobs = fewest;
        let progress = format!("{fewest} of {} jobs of `{slowest}`", options.samples);
        if fewest >= options.samples || start.elapsed() >= limit {
            bar.finish_and_clear();
            resume(gdb, image)?;
            return Ok(records);
        }
        if bar.is_hidden() {
            anstream::eprintln!("measuring: {progress}");
        }
        bar.set_position(fewest.into());
        bar.set_message(progress);
    }
}

/// `None` until the recorder runs.
fn look(gdb: &mut Gdb, image: &Image) -> io::Result<Option<Records>> {
    let bytes = gdb.read(image.records.start, image.records.len())?;
    let words: Vec<u32> =
        bytes.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect();
    Ok(match words.as_chunks::<3>().0 {
        [[MAGIC, ..], figures @ ..] => Some(Records::new(figures)),
        _ => None,
    })
}

/// Tells the recorder that time has passed without the core.
fn resume(gdb: &mut Gdb, image: &Image) -> io::Result<()> {
    gdb.write(image.records.start + 4, 1)
}
