//! What both table targets do with what they have read.

use edf_core::frontend::{Checked, Overrides, Source, check};

/// Takes a table through everything that the macro and `edf` do with it. Nothing may panic or
/// overflow, and a feasible table may not miss.
pub fn exercise(source: Source) {
    let overrides = Overrides { budget: Some(500), ..Overrides::default() };
    let Ok(Checked { written, outcome, .. }) = check(source, overrides) else { return };
    let decided = match outcome {
        Ok(decided) => decided,
        Err(invalid) => {
            let texts = invalid.errors.iter().map(|error| error.text(written.raw.file.as_ref()));
            assert!(texts.filter(|text| !text.is_empty()).count() > 0);
            return;
        }
    };
    let (table, analysis) = (&decided.table, &decided.analysis);
    assert_eq!(decided.explanation.is_none(), analysis.verdict.is_feasible());
    if table.tasks().len() <= 4 {
        assert_eq!(decided.margins(|_| {}).tasks.len(), table.tasks().len());
    }

    // Long enough for a few jobs, and short enough to be quick.
    let arrivals = table
        .tasks()
        .iter()
        .map(|task| task.arrivals)
        .chain(table.interrupts().iter().map(|i| i.arrivals));
    let stretches =
        table.tasks().iter().map(|task| table.non_preemptive(task)).filter(|&stretch| stretch > 0);
    let finest = arrivals.map(|arrivals| arrivals.period / arrivals.count).chain(stretches).min();
    let run = decided.scenario(Some(1)).until(finest.unwrap_or(0).saturating_mul(50)).run();
    assert!(run.miss.is_none() || !analysis.verdict.is_feasible());
}
