use edf_feasible::edf_feasible;

#[edf_feasible(budget = 3)]
mod spent {
    const A: Task = Task { wcet: 1009ns, deadline: 2014ns, period: 2018ns };
    const B: Task = Task { wcet: 1013ns, deadline: 2024ns, period: 2026ns };
}

#[edf_feasible(test = "devi")]
mod not_accepted {
    const A: Task = Task { wcet: 30us, deadline: 31us, period: 60us };
    const B: Task = Task { wcet: 30us, period: 60us };
}

#[edf_feasible(test = "qpa", background = 1us)]
mod not_handled {
    const A: Task = Task { wcet: 30us, period: 60us };
}

fn main() {}
