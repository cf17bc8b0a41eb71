//! `edf measure`: from a firmware's records to the `measured` file, and the verdict with that.

mod convert;
mod description;
mod gdb;
mod image;
mod live;
mod log;
mod records;
mod summary;

use std::path::Path;

use edf_core::frontend::measured::Measurements;
use edf_core::frontend::source::SourceFile;
use edf_core::frontend::text::quoted;

use self::description::Description;
use self::image::Image;
use crate::args::{Input, Measure};
use crate::output::print;
use crate::{load, render, text};

/// Whether every row has been measured and the table passes. The error is the text for standard error.
pub fn run(options: &Measure) -> Result<bool, String> {
    let (description, complete) = update_the_file(options).map_err(|why| render::error(&why))?;
    if !complete {
        return Ok(false);
    }
    let mut input = Input::of(&description.source, &description.module);
    input.answers.clone_from(&description.conditions);
    input.crate_root = Some(description.crate_root.clone());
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
    let bytes = std::fs::read(&options.firmware)
        .map_err(|why| format!("cannot read `{}`: {why}", options.firmware.display()))?;
    let image = Image::read(&bytes, &options.firmware)?;
    let description = Description::read(image.description)?;
    let (path, name) = (&description.measured, near(&description.measured));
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
        "{} {name}. The longest time seen is not the longest possible.\n\n",
        if earlier.is_some() { "merged into" } else { "wrote" }
    );
    print(&(shown + &written + &missing.iter().map(|why| render::error(why)).collect::<String>()))?;
    Ok((description, missing.is_empty()))
}

/// The file is at all times either the old one or the new one.
fn replace(path: &Path, text: &str) -> std::io::Result<()> {
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let draft = path.with_extension(format!("{}.tmp", std::process::id()));
    let outcome = std::fs::write(&draft, text).and_then(|()| std::fs::rename(&draft, path));
    outcome.inspect_err(|_| _ = std::fs::remove_file(&draft))
}

/// From the current folder, if it lies within that.
fn near(path: &Path) -> String {
    let here = std::env::current_dir().and_then(|here| here.canonicalize()).unwrap_or_default();
    let folder = path.parent().and_then(|folder| folder.canonicalize().ok());
    let plain = folder.zip(path.file_name()).map(|(folder, name)| folder.join(name));
    let path = plain.as_deref().unwrap_or(path);
    path.strip_prefix(here).unwrap_or(path).display().to_string()
}
