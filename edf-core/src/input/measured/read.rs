//! Reads the file. A program wrote it, so the first mistake is enough to tell.

use std::collections::BTreeMap;
use std::ops::Range;

use toml::Spanned;
use toml::de::{DeString, DeTable, DeValue};

use super::{Figures, Key, Measurements, Seen, Setting, VERSION};
use crate::Scheduler;
use crate::input::source::SourceFile;
use crate::input::toml::too_much;
use crate::input::validate::parse_time;
use crate::wording::quoted;

type Value<'a> = Spanned<DeValue<'a>>;
type Mistake = (Range<usize>, String);

impl Measurements {
    /// # Errors
    ///
    /// The first mistake, with its line.
    pub fn read(file: &SourceFile) -> Result<Self, String> {
        let document = || match too_much(&file.text) {
            Some(why) => Err((0..0, why)),
            None => DeTable::parse(&file.text).map_err(|error| {
                (error.span().unwrap_or(0..0), format!("not valid TOML: {}", error.message()))
            }),
        };
        document()
            .and_then(|document| whole(document.get_ref()))
            .map_err(|(range, why)| format!("{}:{}: {why}", file.name, file.line(&range).number))
    }
}

fn whole(document: &DeTable<'_>) -> Result<Measurements, Mistake> {
    let required = |key| {
        document.get(key).ok_or_else(|| {
            (0..0, format!("it has no `{key}`, so `edf measure` has not written it"))
        })
    };
    let version = required("version")?;
    if number(version)? != VERSION {
        return Err((
            version.span(),
            format!("this edf-feasible reads version {VERSION} of the format: upgrade it"),
        ));
    }
    let scheduler = required("scheduler")?;
    let flag = |key| {
        document.get(key).map_or(Ok(false), |value: &Value| {
            value.get_ref().as_bool().ok_or((value.span(), "expected `true` or `false`".to_owned()))
        })
    };
    let hertz = |value: &Value| {
        Some(number(value)?)
            .filter(|&hertz| hertz > 0)
            .ok_or((value.span(), "expected a frequency above zero".to_owned()))
    };
    let mut all = Measurements::new(Setting {
        scheduler: scheduler
            .get_ref()
            .as_str()
            .and_then(Scheduler::named)
            .ok_or((scheduler.span(), "unknown scheduler".to_owned()))?,
        clock_hz: hertz(required("clock_hz")?)?,
        timer_hz: document.get("timer_hz").map(hertz).transpose()?,
        on_embassy: flag("on_embassy")?,
        only_at_ticks: flag("masking_only_at_ticks")?,
        has_debug_assertions: flag("debug_assertions")?,
    });
    for (key, value) in document {
        let sections = match key.get_ref().as_ref() {
            "version"
            | "scheduler"
            | "clock_hz"
            | "timer_hz"
            | "on_embassy"
            | "debug_assertions"
            | "masking_only_at_ticks" => continue,
            "overheads" => {
                all.overheads = figures(value)?;
                continue;
            }
            "sources" => {
                all.sources = hashes(value)?;
                continue;
            }
            "code" => {
                for (row, functions) in table(value)? {
                    all.code.insert(row.get_ref().to_string(), hashes(functions)?);
                }
                continue;
            }
            "task" => &mut all.tasks,
            "handler" => &mut all.handlers,
            other => return Err((key.span(), format!("unknown key {}", quoted(other)))),
        };
        for (name, section) in table(value)? {
            sections.insert(name.get_ref().to_string(), figures(section)?);
        }
    }
    Ok(all)
}

fn figures(section: &Value) -> Result<Figures, Mistake> {
    let mut figures = Figures::new();
    for (name, value) in table(section)? {
        if name.get_ref() == "uses" {
            for (resource, hold) in table(value)? {
                figures.insert(Key::Hold(resource.get_ref().to_string()), seen(hold, "time")?);
            }
            continue;
        }
        let key = Key::PLAIN.into_iter().find(|key| key.name() == name.get_ref());
        let key =
            key.ok_or_else(|| (name.span(), format!("unknown figure {}", quoted(name.get_ref()))))?;
        let seen = seen(value, if key == Key::Waits { "count" } else { "time" })?;
        figures.insert(key, seen);
    }
    Ok(figures)
}

fn hashes(section: &Value) -> Result<BTreeMap<String, String>, Mistake> {
    let hash = |(name, value): (&Spanned<DeString<'_>>, &Value)| {
        let hash =
            value.get_ref().as_str().filter(|hash| hash.chars().all(|c| c.is_ascii_hexdigit()));
        let hash = hash.ok_or((value.span(), "expected a hash in quotes".to_owned()))?;
        Ok((name.get_ref().to_string(), hash.to_owned()))
    };
    table(section)?.iter().map(hash).collect()
}

/// `amount` is the key of its value.
fn seen(figure: &Value, amount: &str) -> Result<Seen, Mistake> {
    let fields = table(figure)?;
    if let Some(key) =
        fields.keys().find(|key| ![amount, "at_least", "samples"].contains(&key.get_ref().as_ref()))
    {
        return Err((key.span(), format!("unknown key {}", quoted(key.get_ref()))));
    }
    let field = |key: &str| {
        fields.get(key).ok_or_else(|| (figure.span(), format!("this figure has no `{key}`")))
    };
    let read = if amount == "count" { number } else { time };
    let value = read(field(amount)?)?;
    let at_least = fields.get("at_least").map_or(Ok(value), read)?;
    Ok(Seen { value, at_least, samples: number(field("samples")?)? })
}

fn table<'a, 'i>(value: &'a Value<'i>) -> Result<&'a DeTable<'i>, Mistake> {
    value.get_ref().as_table().ok_or((value.span(), "expected a table of keys".to_owned()))
}

fn number(value: &Value) -> Result<u64, Mistake> {
    let number = value
        .get_ref()
        .as_integer()
        .and_then(|number| u64::from_str_radix(number.as_str(), number.radix()).ok());
    number.ok_or((value.span(), "expected a whole number".to_owned()))
}

fn time(value: &Value) -> Result<u64, Mistake> {
    match value.get_ref().as_str().unwrap_or_default() {
        "0 ns" => Ok(0),
        text => parse_time(text).map_err(|why| (value.span(), why)),
    }
}
