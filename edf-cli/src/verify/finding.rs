//! The answer for one row.

use edf_core::Nanos;
use edf_wcet::{Bound, Obstacle};

use super::measured::Code;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Bounded,
    Measured,
    TooSlow,
    Stale,
    Unknown,
}

impl Status {
    pub fn passes(self) -> bool {
        matches!(self, Self::Bounded | Self::Measured)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Bounded => "bounded",
            Self::Measured => "measured",
            Self::TooSlow => "too slow",
            Self::Stale => "stale",
            Self::Unknown => "unknown",
        }
    }
}

pub struct Finding {
    pub name: String,
    /// As the proof takes it, with its headroom.
    pub wcet: Nanos,
    pub clock_hz: u64,
    pub status: Status,
    /// There are no obstacles either if its code was not found.
    pub bound: Result<Bound, Vec<Obstacle>>,
    /// The functions that are not as they were measured.
    pub changed: Vec<String>,
    pub remarks: Vec<String>,
}

impl Finding {
    /// Of a row of which nothing is known.
    pub fn new(name: &str, wcet: Nanos, clock_hz: u64) -> Self {
        Self {
            name: name.to_owned(),
            wcet,
            clock_hz,
            status: Status::Unknown,
            bound: Err(Vec::new()),
            changed: Vec::new(),
            remarks: Vec::new(),
        }
    }

    pub fn judge(&mut self, bound: Result<Bound, Vec<Obstacle>>, code: Code) {
        self.bound = bound;
        self.status = match (self.time(), code) {
            (Some(time), _) if time <= self.wcet => Status::Bounded,
            (Some(_), _) => Status::TooSlow,
            (None, Code::Same) => Status::Measured,
            (None, Code::NotMeasured) => Status::Unknown,
            (None, Code::Changed(functions)) => {
                let names: Vec<&str> = functions.iter().take(12).map(String::as_str).collect();
                self.remarks.push(format!("what has changed: {}", names.join(", ")));
                self.changed = functions;
                Status::Stale
            }
            (None, Code::Unsure(why)) => {
                self.remarks.push(why);
                Status::Stale
            }
        };
    }

    /// What follows an answer whose bound rests on a statement.
    pub fn as_stated(&self) -> &'static str {
        if self.bound.as_ref().is_ok_and(|bound| bound.is_stated) { ", as stated" } else { "" }
    }

    /// The bound, rounded up.
    pub fn time(&self) -> Option<Nanos> {
        let nanos = (u128::from(self.bound.as_ref().ok()?.cycles) * 1_000_000_000)
            .div_ceil(self.clock_hz.into());
        Some(nanos.try_into().unwrap_or(Nanos::MAX))
    }
}
