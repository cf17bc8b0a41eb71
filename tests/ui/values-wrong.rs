use edf_feasible::edf_feasible;

#[edf_feasible(scheduler = "rate-monotonic", headroom = 0.2, timer = 1ms, budget = 0, test = "superpos")]
mod schedule {
    const A: Task = Task { wcet: 100, period: 3ticks };
    const B: Task = Task { wcet: -1ms, period: 0ms };
    const C: Task = Task { wcet: 900cycles, period: 50Hz };
    const D: Task = Task { wcet: "1,500 us", rate: 5mHz };
    const E: Task = Task { wcet: 1ms * 1ms, period: 1ms / 0 };
    const F: Task = Task { wcet: 1ms, period: 99_999_999_999s, burst: 3, uses: [SPI] };
}

fn main() {}
