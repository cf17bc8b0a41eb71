//! The generated documentation. Names hold only letters, digits, spaces, `-` and `_`, and stand in
//! backticks, so none can be taken for markup.

use edf_core::frontend::Decided;
use edf_core::frontend::code::Written;
use edf_core::frontend::text::{
    deadline, interrupt_keys, other_keys, percent, period, test_name, time,
};
use edf_core::{Interrupt, Nanos, Scheduler, Task};

/// What follows the user's docs of the module, or in an RTIC app those of `ANALYSIS`.
pub(crate) fn timing_table(written: &Written, decided: &Decided) -> String {
    if written.is_for_measuring {
        return "\n\n**This build is for measuring. Its figures are stand-ins, and nothing is proved.**".to_owned();
    }
    let wcet_of = |row: &str, wcet: Nanos| {
        time(wcet) + if written.raw.is_measured(Some(row), "wcet") { " (measured)" } else { "" }
    };
    let (table, analysis) = (&decided.table, &decided.analysis);
    let scheduler = table.settings().scheduler;
    let fixed = scheduler == Scheduler::FixedPriority;
    let mut lines = vec![
        format!(
            "\n\nA task table, proved feasible under `{}` by the test `{}`, at a utilization of {}.\n",
            scheduler.name(),
            test_name(table, analysis),
            percent(analysis.utilization)
        ),
        "# Timing\n".to_owned(),
        format!(
            "| Task | WCET | Deadline | Period | Other keys |{}",
            if fixed { " Priority | Response |" } else { "" }
        ),
        format!("|---|--:|--:|--:|---|{}", if fixed { "--:|--:|" } else { "" }),
    ];
    for (index, task) in table.tasks().iter().enumerate() {
        let (wcet, deadline, period) =
            (wcet_of(&task.name, task.wcet), deadline(task), period(task));
        let mut line = format!(
            "| `{}` | {wcet} | {deadline} | {period} | {} |",
            task.name,
            other_keys(table, task, &time).join(", ")
        );
        if let (Some(priority), Some(response)) =
            (analysis.priority(index).filter(|_| fixed), analysis.response(index))
        {
            line += &format!(" {priority} | {} |", time(response));
        }
        lines.push(line);
    }
    for interrupt in table.interrupts() {
        let (wcet, period) =
            (wcet_of(&interrupt.name, interrupt.wcet), time(interrupt.arrivals.period));
        let (keys, deadline) = (
            interrupt_keys(interrupt, &time).join(", "),
            interrupt.deadline().map(time).unwrap_or_default(),
        );
        lines.push(format!(
            "| `{}` (interrupt) | {wcet} | {deadline} | {period} | {keys} |",
            interrupt.name
        ));
    }
    lines.push("\nThe proof assumes:\n".to_owned());
    lines.extend(decided.assumptions.iter().map(|assumption| format!("- {assumption}")));
    lines.extend(decided.warnings.iter().map(|warning| format!("\nNote: {warning}.")));
    lines.join("\n")
}

/// `origin` stands before the word WCET.
pub(crate) fn task(task: &Task, wcet: Nanos, origin: &str) -> String {
    if task.once {
        return format!("\n\nA task that runs once, with a {origin}WCET of {}.", time(wcet));
    }
    format!(
        "\n\nA task with a {origin}WCET of {}, a deadline of {} and a period of {}.",
        time(wcet),
        time(task.deadline()),
        time(task.arrivals.period)
    )
}

pub(crate) fn interrupt(interrupt: &Interrupt, wcet: Nanos, origin: &str) -> String {
    format!(
        "\n\nAn interrupt with a {origin}WCET of {} and a period of {}.",
        time(wcet),
        time(interrupt.arrivals.period)
    )
}

pub(crate) fn duration(nanos: Nanos) -> String {
    format!("\n\n{}.", time(nanos))
}
