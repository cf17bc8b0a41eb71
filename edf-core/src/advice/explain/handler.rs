//! The cause of a failure where an interrupt is late.

use super::CLOCK;
use super::cause::Writer;
use crate::advice::search::Knob;
use crate::analysis::fixed_priority::handlers::Handler;
use crate::analysis::workload::{Blocker, Section};
use crate::input::raw::RowKind::Interrupt;
use crate::wording::{quoted, time};

impl Writer<'_> {
    pub(super) fn handler(&mut self, late: usize) {
        let Some((_, handler)) =
            Handler::all(self.table, self.workload).find(|(row, _)| *row == late)
        else {
            return;
        };
        let (row, worst) = (&self.table.interrupts[late], self.analysis.handlers[late]);
        let (name, deadline) = (quoted(&row.name), row.deadline().unwrap_or(0));
        self.cause.headline = match worst {
            Some(job) => format!(
                "the interrupt {name} can take {}, but its deadline is {}",
                time(job.response),
                time(deadline)
            ),
            None => format!(
                "the interrupt {name} can take longer than its deadline of {}",
                time(deadline)
            ),
        };
        let section = handler.section();
        self.cause.rows.push(((Interrupt, late), String::new()));
        self.blame(section, true);
        self.cause.offer(Knob::InterruptDeadline(late));

        let rivals: Vec<usize> = handler.rivals().map(|(row, _)| row).collect();
        let (own_jobs, finish) = worst.map_or((1, deadline), |job| (job.own_jobs, job.finish));
        let parts = self.parts(|other, load| match other {
            (Interrupt, other) if other == late => own_jobs,
            (Interrupt, row) if other == CLOCK || rivals.binary_search(&row).is_ok() => {
                load.arrivals.released_before(finish)
            }
            _ => 0,
        });
        let is_most = |section: &Section| parts.iter().all(|part| part.work <= section.length);
        let blocks = section.filter(is_most).map(|section| format!("; {}", self.blocks(section)));
        self.cause.headline.extend(blocks);
        self.list_parts(&parts, section, &format!("before {name} ends"));
        if section.is_some_and(|section| {
            matches!(section.blocker, Blocker::Background | Blocker::Stretch { .. })
        }) && self.table.settings.masked.is_none()
        {
            self.cause.lines.push(
                "that is taken to mask interrupts, since the table does not state `masked`"
                    .to_owned(),
            );
            self.cause.offer(Knob::Masked);
        }
    }
}
