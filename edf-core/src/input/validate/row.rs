//! The keys of one task or interrupt.

use super::evaluate::Evaluator;
use super::figure::Round;
use super::keys::{HARDWARE_TASK_KEYS, INTERRUPT_KEYS, Keys, TASK_KEYS};
use super::resources::Resources;
use crate::input::diagnostic::{Diagnostic, Place};
use crate::input::limits::MAX_JOBS_PER_PERIOD;
use crate::input::raw::{Entry, Row, RowKind, Value, ValueKind};
use crate::model::{MAX_TIME, Untimed};
use crate::wording::{quoted, time, unknown};
use crate::{Arrivals, Interrupt, Nanos, Release, Scheduler, Suspends, Task};

/// Reads every key of a row, so that each mistake is reported. A row with one gives `None` or
/// figures that are not used.
pub(super) struct RowReader<'a, 'b> {
    row: &'a Row,
    keys: Keys<'a>,
    pub eval: &'a mut Evaluator<'b>,
}

impl<'a, 'b> RowReader<'a, 'b> {
    pub(super) fn new(row: &'a Row, eval: &'a mut Evaluator<'b>) -> Self {
        let keys = match row.kind {
            RowKind::Task | RowKind::Untimed => {
                Keys::check(&row.entries, TASK_KEYS, "a task", &mut eval.errors)
            }
            RowKind::Interrupt if row.is_promoted => Keys::check(
                &row.entries,
                HARDWARE_TASK_KEYS,
                "a hardware task above the gate",
                &mut eval.errors,
            ),
            RowKind::Interrupt => {
                Keys::check(&row.entries, INTERRUPT_KEYS, "an interrupt", &mut eval.errors)
            }
        };
        Self { row, keys, eval }
    }

    pub(super) fn interrupt(mut self, resources: &mut Resources) -> Option<Interrupt> {
        let (wcet, arrivals) = (self.wcet(), self.arrivals());
        let deadline = self
            .keys
            .get("deadline")
            .and_then(|value| self.eval.positive_time("deadline", value, Round::Down));
        let priority = self.keys.entry("priority").and_then(|entry| self.priority(entry, None));
        let uses = self.keys.get("uses").map(|value| self.uses(value, wcet, resources));
        if let Some(value) = self.keys.get("binds")
            && self.eval.word("binds", value, "USART2").is_some_and(|name| !is_a_symbol(name))
        {
            self.fail::<()>(
                &value.place,
                "`binds` is the name of an interrupt's handler, such as `USART2`",
            );
        }
        Some(Interrupt {
            name: self.row.name.clone(),
            wcet: wcet?,
            arrivals: arrivals?,
            stated_deadline: deadline,
            is_a_task: self.row.is_promoted,
            priority,
            uses: uses.unwrap_or_default(),
        })
    }

    pub(super) fn untimed(mut self, resources: &mut Resources) -> Untimed {
        let (fatal, _once) = (self.flag("fatal"), self.flag("once"));
        if fatal {
            let figures: Vec<&str> =
                TASK_KEYS.iter().copied().filter(|key| !["fatal", "once"].contains(key)).collect();
            self.refuse(&figures, "no deadline matters once a `fatal` task runs, so it has no");
        }
        let uses = self.keys.get("uses").filter(|_| !fatal);
        let uses = uses.map(|value| self.uses(value, Some(MAX_TIME), resources));
        Untimed { name: self.row.name.clone(), fatal, uses: uses.unwrap_or_default() }
    }

    pub(super) fn task(
        mut self,
        scheduler: Option<Scheduler>,
        resources: &mut Resources,
        mutexes: &mut Resources,
    ) -> Option<Task> {
        let (wcet, once, is_link) =
            (self.wcet(), self.flag("once"), self.keys.get("after").is_some());
        let arrivals = match (is_link, once) {
            (true, _) => Some(self.arrivals_of_a_link()),
            (false, true) => self.one_arrival(),
            (false, false) => self.arrivals(),
        };
        let release = self.keys.get("release").and_then(|value| self.release(value, is_link));
        let stated_deadline = self
            .keys
            .get("deadline")
            .map(|value| self.eval.positive_time("deadline", value, Round::Down));
        let deadline = stated_deadline.unwrap_or(arrivals.map(|arrivals| arrivals.period));
        if let (Some(Arrivals { jitter, .. }), Some(deadline), Some(value)) =
            (arrivals, deadline, self.keys.get("jitter"))
            && jitter >= deadline
        {
            self.fail::<()>(
                &value.place,
                format!(
                    "`jitter` is {}, but must be less than the deadline of {}",
                    time(jitter),
                    time(deadline)
                ),
            );
        }
        let offset = self.optional_time("offset");
        let uses = self.keys.get("uses").map(|value| self.uses(value, wcet, resources));
        let non_preemptive = self
            .keys
            .get("non_preemptive")
            .and_then(|value| self.non_preemptive(value, wcet, scheduler));
        let suspends = self.keys.get("suspends").and_then(|value| self.suspends(value));
        let has_mistakes = suspends.is_none() && self.keys.get("suspends").is_some();
        let whole =
            wcet.filter(|_| !has_mistakes).map(|wcet| wcet + suspends.unwrap_or_default().total);
        let mutexes = self.keys.get("mutexes").map(|value| self.mutexes(value, whole, mutexes));
        let priority =
            self.keys.entry("priority").and_then(|entry| self.priority(entry, scheduler));
        Some(Task {
            name: self.row.name.clone(),
            wcet: wcet?,
            arrivals: arrivals?,
            stated_deadline: stated_deadline.flatten(),
            offset: offset?,
            uses: uses.unwrap_or_default(),
            non_preemptive,
            suspends: suspends.unwrap_or_default(),
            priority,
            release: release.or(is_link.then_some(Release::Event)),
            once,
            // It is looked up once all rows have been read.
            after: None,
            mutexes: mutexes.unwrap_or_default(),
            has_rate: self.keys.get("rate").is_some(),
        })
    }

    fn flag(&mut self, key: &str) -> bool {
        self.keys.get(key).and_then(|value| self.eval.flag(key, value)).unwrap_or(false)
    }

    /// Reports each of `keys` that the row has. `why` leads up to the key.
    fn refuse(&mut self, keys: &[&str], why: &str) {
        for entry in keys.iter().filter_map(|key| self.keys.entry(key)) {
            let title = format!("{why} `{}`: remove one of the two", entry.key);
            self.eval.errors.fail::<()>(&entry.place, title);
        }
    }

    fn one_arrival(&mut self) -> Option<Arrivals> {
        self.refuse(&["period", "rate", "burst"], "a task that runs `once` has no");
        Some(Arrivals { jitter: self.optional_time("jitter")?, ..Arrivals::periodic(MAX_TIME) })
    }

    /// Those of its chain take the place of these.
    fn arrivals_of_a_link(&mut self) -> Arrivals {
        self.refuse(
            &["period", "rate", "burst", "offset", "jitter", "once"],
            "a task that comes `after` another row arrives with that row's chain, so it has no",
        );
        Arrivals::periodic(MAX_TIME)
    }

    fn release(&mut self, value: &Value, is_link: bool) -> Option<Release> {
        let word = self.eval.word("release", value, "timer")?;
        let release = Release::ALL.into_iter().find(|release| release.name() == word);
        if release == Some(Release::Timer) && is_link {
            return self.fail(
                &value.place,
                "the row that this task comes `after` releases it, not the timer: remove `release`",
            );
        }
        if release == Some(Release::Timer) {
            self.eval.require_timer("`release = \"timer\"`", &value.place);
        }
        release.or_else(|| {
            self.fail(&value.place, unknown("release", word, &Release::ALL.map(Release::name)))
        })
    }

    pub(super) fn fail<T>(&mut self, place: &Place, title: impl Into<String>) -> Option<T> {
        self.eval.errors.fail(place, title)
    }

    fn missing<T>(&mut self, keys: &[&str]) -> Option<T> {
        if self.row.incomplete || keys.iter().any(|key| self.keys.is_misspelt(key)) {
            return None;
        }
        let title = format!(
            "{} {} has no `{}`",
            self.row.kind.noun(),
            quoted(&self.row.name),
            keys.join("` or `")
        );
        self.fail(&self.row.place, title)
    }

    fn optional_time(&mut self, key: &str) -> Option<Nanos> {
        self.keys.get(key).map_or(Some(0), |value| self.eval.time(key, value, Round::Up))
    }

    fn wcet(&mut self) -> Option<Nanos> {
        match self.keys.get("wcet") {
            Some(value) => self.eval.positive_time("wcet", value, Round::Up),
            None if self.row.incomplete || self.keys.is_misspelt("wcet") => None,
            None => {
                let title =
                    format!("{} {} has no `wcet`", self.row.kind.noun(), quoted(&self.row.name));
                let advice = if self.eval.is_measured {
                    "it has not been measured: state it, or have it run during `edf measure`"
                } else {
                    "state it, or give the table `measured = \"measured.toml\"` and take it from the chip with `edf measure`"
                };
                self.eval.errors.push(Diagnostic::new(&self.row.place, title).with_line(advice));
                None
            }
        }
    }

    fn period(&mut self) -> Option<Nanos> {
        match (self.keys.get("period"), self.keys.entry("rate")) {
            (Some(period), None) => self.eval.positive_time("period", period, Round::Down),
            (None, Some(Entry { value, .. })) => {
                let rate = self.eval.frequency("rate", value)?;
                self.eval.period_of("rate", &value.place, rate, Round::Down)
            }
            (Some(_), Some(rate)) => self.fail(
                &rate.place,
                format!("{} has both `period` and `rate`; keep one", quoted(&self.row.name)),
            ),
            (None, None) if self.keys.is_misspelt("after") => None,
            (None, None) => self.missing(&["period", "rate"]),
        }
    }

    fn arrivals(&mut self) -> Option<Arrivals> {
        let (period, jitter) = (self.period(), self.optional_time("jitter"));
        let (count, gap) = match self.keys.get("burst") {
            Some(value) => self.burst(value, period)?,
            None => (1, 0),
        };
        Some(Arrivals { period: period?, count, gap, jitter: jitter? })
    }

    fn burst(&mut self, value: &Value, period: Option<Nanos>) -> Option<(u64, Nanos)> {
        let (count, gap) = self.count_and_time(
            "burst",
            &["count", "gap"],
            value,
            MAX_JOBS_PER_PERIOD,
            Round::Down,
        )?;
        let length = u128::from(count) * u128::from(gap);
        if length > period?.into() {
            let title = format!(
                "`burst`: `count` × `gap` is {}, but must fit into the period of {}",
                time(length),
                time(period?)
            );
            return self.fail(&value.place, title);
        }
        Some((count, gap))
    }

    fn suspends(&mut self, value: &Value) -> Option<Suspends> {
        let (count, total) = self.count_and_time(
            "suspends",
            &["count", "total"],
            value,
            u32::MAX.into(),
            Round::Up,
        )?;
        Some(Suspends { count: count as u32, total })
    }

    /// A value with two fields, by name or in order: a count from 1 to `most`, and a time.
    fn count_and_time(
        &mut self,
        key: &str,
        fields: &'static [&'static str; 2],
        value: &Value,
        most: u64,
        round: Round,
    ) -> Option<(u64, Nanos)> {
        let [count, length] = *fields;
        let values = match &value.kind {
            ValueKind::Map(entries) => {
                let keys = Keys::check(entries, fields, &format!("`{key}`"), &mut self.eval.errors);
                fields.map(|field| match keys.get(field) {
                    None if !keys.is_misspelt(field) && !self.row.incomplete => {
                        self.fail(&value.place, format!("`{key}` has no `{field}`"))
                    }
                    found => found,
                })
            }
            ValueKind::List(pair) if pair.len() == 2 => [pair.first(), pair.last()],
            ValueKind::Broken => return None,
            _ => {
                let example = match value.place {
                    Place::File(_) => format!("{{ {count} = 3, {length} = \"2 ms\" }}"),
                    Place::Tokens(_) => format!(
                        "{}{} {{ {count}: 3, {length}: 2ms }}",
                        key[..1].to_uppercase(),
                        &key[1..]
                    ),
                };
                return self
                    .fail(&value.place, format!("`{key}` has two fields, such as `{example}`"));
            }
        };
        let count = values[0].and_then(|value| self.eval.whole(count, value, 1, most));
        count.zip(values[1].and_then(|value| self.eval.time(length, value, round)))
    }

    fn non_preemptive(
        &mut self,
        value: &Value,
        wcet: Option<Nanos>,
        scheduler: Option<Scheduler>,
    ) -> Option<Nanos> {
        match self.part_of_job("non_preemptive", value, wcet)? {
            0 if scheduler == Some(Scheduler::EdfCooperative) => {
                self.fail(&value.place, "a cooperative task cannot be preempted, so `non_preemptive` is its longest poll and above zero")
            }
            stretch => Some(stretch),
        }
    }

    /// A time that is spent within a job.
    pub(super) fn part_of_job(
        &mut self,
        key: &str,
        value: &Value,
        wcet: Option<Nanos>,
    ) -> Option<Nanos> {
        let length = self.eval.time(key, value, Round::Up)?;
        if length > wcet? {
            let title = format!(
                "`{key}` is {}, longer than the whole job, whose `wcet` is {}",
                time(length),
                time(wcet?)
            );
            return self.fail(&value.place, title);
        }
        Some(length)
    }

    fn priority(&mut self, entry: &Entry, scheduler: Option<Scheduler>) -> Option<u32> {
        if let Some(Scheduler::Edf | Scheduler::EdfCooperative) = scheduler {
            return self.fail(&entry.place, "`priority` means nothing under EDF: remove it, or set `scheduler = \"fixed-priority\"`");
        }
        Some(self.eval.whole("priority", &entry.value, 0, u32::MAX.into())? as u32)
    }
}

fn is_a_symbol(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || "_:".contains(c))
}
