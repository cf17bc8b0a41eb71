//! Blocking under the stack resource policy, for both kinds of scheduler.
//!
//! Each task has a rank, and a lower rank is more urgent. Under EDF the rank is `D − J`, and the
//! blocking at rank `t` is `B(t)`. Under fixed priorities it is the priority turned round.

use std::collections::BinaryHeap;
use std::ops::Range;

use crate::Nanos;
use crate::analysis::workload::{Blocker, Section, Workload};

/// The longest section that can block each rank: a staircase that goes up and down.
#[derive(Clone, Debug)]
pub(crate) struct Blocking {
    /// From each rank on, until the next.
    steps: Vec<(u64, Option<Section>)>,
}

impl Blocking {
    pub(crate) fn new(workload: &Workload, rank: impl Fn(usize) -> u64) -> Self {
        let mut edges = Vec::with_capacity(2 * workload.sections.len());
        for (section, ranks) in blocked_ranks(workload, rank) {
            if !ranks.is_empty() && section.length > 0 {
                edges.push((ranks.start, Some((section, ranks.end))));
                edges.push((ranks.end, None));
            }
        }
        edges.sort_unstable_by_key(|edge| edge.0);

        let mut steps = Vec::new();
        let mut open = BinaryHeap::new();
        for edges in edges.chunk_by(|a, b| a.0 == b.0) {
            let here = edges[0].0;
            open.extend(edges.iter().filter_map(|edge| edge.1));
            while open.peek().is_some_and(|&(_, until)| until <= here) {
                open.pop();
            }
            steps.push((here, open.peek().map(|&(section, _)| section)));
        }
        Self { steps }
    }

    /// `B(t)` of EDF.
    pub(crate) fn by_window(workload: &Workload) -> Self {
        Self::new(workload, |task| workload.tasks[task].window)
    }

    /// The longest time for which the tasks that are `below` can block the others.
    pub(crate) fn from_below(workload: &Workload, below: impl Fn(usize) -> bool) -> Nanos {
        let sections = blocked_ranks(workload, |task| u64::from(below(task)));
        let blocking = sections.filter(|(_, ranks)| ranks.contains(&0));
        blocking.map(|(section, _)| section.length).max().unwrap_or(0)
    }

    pub(crate) fn section_at(&self, rank: u64) -> Option<Section> {
        let passed = self.steps.partition_point(|step| step.0 <= rank);
        self.steps[..passed].last()?.1
    }

    #[inline]
    pub(crate) fn at(&self, rank: u64) -> Nanos {
        if self.steps.is_empty() {
            return 0;
        }
        self.section_at(rank).map_or(0, |section| section.length)
    }

    /// The sections that block at some rank.
    pub(crate) fn sections(&self) -> impl Iterator<Item = Section> {
        self.steps.iter().filter_map(|step| step.1)
    }

    pub(crate) fn longest(&self) -> Nanos {
        self.sections().map(|section| section.length).max().unwrap_or(0)
    }
}

/// A section blocks the ranks that are more urgent than its task, up to its ceiling.
fn blocked_ranks(
    workload: &Workload,
    rank: impl Fn(usize) -> u64,
) -> impl Iterator<Item = (Section, Range<u64>)> {
    let ceilings = workload.ceilings(&rank);
    workload.sections.iter().map(move |&section| match section.blocker {
        Blocker::Background | Blocker::Masked | Blocker::HandlerHold { .. } => {
            (section, 0..u64::MAX)
        }
        Blocker::UntimedHold { resource, .. } => (section, ceilings[resource]..u64::MAX),
        Blocker::Stretch { task } => (section, 0..rank(task)),
        Blocker::Hold { task, resource } => (section, ceilings[resource]..rank(task)),
    })
}
