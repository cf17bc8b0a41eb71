//! Figures for a build for measuring, which needs priorities before anything is known.

use super::entries::{self, entry, hertz, lacks_a_wcet, nanos, offer, set};
use crate::input::raw::ValueKind;
use crate::input::validate::Reading;
use crate::model::BILLION;
use crate::runtimes::Written;
use crate::{Nanos, analyse};

impl Written {
    /// Each task without a WCET gets an equal share of the highest load that passes, so that tasks
    /// with short deadlines are put above the others as far as the firmware allows.
    pub(crate) fn take_stand_ins(&mut self) {
        let Some(place) = self.measured.as_ref().map(|measured| measured.place.clone()) else {
            return;
        };
        self.is_for_measuring = true;
        let handler = ValueKind::Map(vec![entry("wake", nanos(1), &place)]);
        for (key, value) in
            [("timer", hertz(BILLION)), ("timer_handler", handler), ("background", nanos(1))]
        {
            offer(&mut self.raw.keys, key, value, &place);
        }

        let table = entries::stated(&self.raw, None);
        let open: Vec<usize> =
            (0..self.raw.rows.len()).filter(|&row| lacks_a_wcet(&self.raw.rows[row])).collect();
        for thousandths in [900, 700, 500, 250, 120, 60, 20, 5, 1, 0] {
            for &row in &open {
                let row = &mut self.raw.rows[row];
                let room = entries::task(&table, row)
                    .filter(|task| task.has_deadline())
                    .map_or(0, |task| {
                        task.deadline().min(task.arrivals.period) / task.arrivals.count
                    });
                let share = room / 1000 * thousandths / open.len() as Nanos;
                let wcet = nanos(share.max(entries::least_wcet(&table, row, 0)));
                set(&mut row.entries, "wcet", wcet, &row.place);
            }
            if self
                .validate(Reading::AsWritten)
                .is_ok_and(|valid| analyse(&valid.table).verdict.is_feasible())
            {
                return;
            }
        }
    }
}
