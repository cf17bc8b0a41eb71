//! `edf measure`: from a firmware's records to the `measured` file, and the verdict with that.

mod convert;
mod gdb;
mod image;
mod live;
mod log;
mod records;
mod summary;

use edf_core::frontend::measured::Measurements;
use edf_core::frontend::source::SourceFile;
use edf_core::frontend::text::quoted;

use self::image::Image;
use crate::args::Measure;
use crate::description::{Description, FOREIGN};
use crate::files::{self, near, replace};
use crate::output::print;
use crate::{load, render, sources, text};

/// Whether every row has been measured and the table passes. The error is the text for standard error.
pub fn run(options: &Measure) -> Result<bool, String> {
    let (description, complete) = update_the_file(options).map_err(|why| render::error(&why))?;
    if !complete {
        return Ok(false);
    }
    let mut input = description.input();
    input.conditions = options.conditions.clone();
    let file =
        SourceFile::read(&input.file, &near(&input.file)).map_err(|why| render::error(&why))?;
    let mut passes = true;
    for table in load::tables(&file, &input) {
        // What was measured may refute the table, which is no fault of the input.
        passes &= table.as_ref().is_ok_and(|answer| answer.decided.analysis.verdict.is_feasible());
        print(&table.map_or_else(|errors| errors, |answer| text::answer(&answer)))?;
    }
    Ok(passes)
}

/// Also tells whether the file then has every row.
fn update_the_file(options: &Measure) -> Result<(Description, bool), String> {
    let bytes = files::read(&options.firmware)?;
    let image = Image::read(&bytes, &options.firmware)?;
    let description = Description::read(image.description)?.pop().ok_or(FOREIGN)?;
    let path = description.measured.as_ref().ok_or(FOREIGN)?;
    let name = near(path);
    // A file that cannot be merged must not cost a whole run.
    let earlier = (!options.fresh && path.exists())
        .then(|| SourceFile::read(path, &name).and_then(|file| Measurements::read(&file)))
        .transpose()
        .map_err(|why| format!("{why}; `--fresh` writes the file anew"))?;

    let records = match (&options.gdb, &options.log) {
        (Some(address), _) => live::read(address, &image, &description, options)?,
        (None, Some(log)) => log::read(log, &image)?,
        (None, None) => return Err("give `--gdb HOST:PORT` or `--log FILE`".to_owned()),
    };
    let mut run = convert::run(&records, &description, &image)?;
    match sources::hash(&description, &options.firmware) {
        Ok(hash) => {
            run.figures.sources = summary::seen(&description, &run.figures)
                .map(|row| (row.to_owned(), hash.clone()))
                .collect()
        }
        Err(why) => run.notes.push(format!("`edf verify` will not count this run, since {why}")),
    }
    let fresh = run.figures.clone();
    if let Some(earlier) = &earlier {
        run.figures.merge(earlier).map_err(|what| format!("{} was measured with another {what}, so it is left as it is; `--fresh` writes it anew", quoted(&name)))?;
    }
    replace(path, &run.figures.to_string())
        .map_err(|why| format!("cannot write `{name}`: {why}"))?;

    let missing = summary::missing(&description, &records, &run.figures);
    let shown = summary::figures(&fresh, earlier.as_ref())
        + &run.notes.iter().map(|note| render::note(note)).collect::<String>();
    let written = format!(
        "{} {name}. The longest time seen is not the longest possible.{}\n\n",
        if earlier.is_some() { "merged into" } else { "wrote" },
        if earlier.is_some() { " If the code is faster now, measure with `--fresh`." } else { "" }
    );
    print(&(shown + &written + &missing.iter().map(|why| render::error(why)).collect::<String>()))?;
    Ok((description, missing.is_empty()))
}
