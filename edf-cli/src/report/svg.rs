//! The few shapes and axes that the plots are made of. Their look is in `style.css`.

use edf_core::Nanos;
use edf_core::frontend::text::time;

use super::html::escape;

pub const WIDTH: f64 = 860.0;

/// Of one lane of a timeline, or one bar.
pub const ROW: f64 = 18.0;

/// Where the lanes and bars start, right of their names.
pub const AFTER_NAMES: f64 = 190.0;

/// Lanes and bars that fit on a printed page.
pub const MOST_ROWS: usize = 50;

#[derive(Default)]
pub struct Svg(String);

impl Svg {
    pub fn line(&mut self, class: &str, (x1, y1): (f64, f64), (x2, y2): (f64, f64)) {
        self.0 += &format!(
            "<line class=\"{class}\" x1=\"{x1:.1}\" y1=\"{y1:.1}\" x2=\"{x2:.1}\" y2=\"{y2:.1}\"/>"
        );
    }

    pub fn rect(
        &mut self,
        class: &str,
        (x, y): (f64, f64),
        (width, height): (f64, f64),
        opacity: f64,
    ) {
        let opacity =
            if opacity < 1.0 { format!(" opacity=\"{opacity:.2}\"") } else { String::new() };
        self.0 += &format!(
            "<rect class=\"{class}\" x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\"{opacity}/>"
        );
    }

    pub fn polyline(&mut self, class: &str, points: impl Iterator<Item = (f64, f64)>) {
        let mut points: Vec<String> = points.map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
        points.dedup();
        self.0 += &format!("<polyline class=\"{class}\" points=\"{}\"/>\n", points.join(" "));
    }

    /// A small triangle whose tip is at the point, and whose base is `height` below it.
    pub fn triangle(&mut self, (x, y): (f64, f64), height: f64) {
        self.0 += &format!("<path class=\"mark\" d=\"M{x:.1} {y:.1}l-3 {height}h6z\"/>");
    }

    /// `anchor` is `start`, `middle` or `end`; the point is at mid-height of the letters.
    pub fn text(&mut self, class: &str, anchor: &str, (x, y): (f64, f64), text: &str) {
        let (y, text) = (y + 4.5, escape(text));
        self.0 += &format!(
            "<text class=\"{class}\" text-anchor=\"{anchor}\" x=\"{x:.1}\" y=\"{y:.1}\">{text}</text>\n"
        );
    }

    /// The name left of a lane or a bar, cut in the middle if it is too wide.
    pub fn name(&mut self, class: &str, y: f64, name: &str) {
        let width = |c: &char| match c {
            'i' | 'j' | 'l' | 't' | 'f' | 'r' | ' ' | '(' | ')' => 5.0,
            'm' | 'w' | 'A'..='Z' => 13.0,
            _ if c.is_ascii() => 8.3,
            _ => 14.0,
        };
        let mut letters: Vec<char> = name.chars().collect();
        while letters.iter().map(width).sum::<f64>() > AFTER_NAMES - 12.0 {
            let middle = letters.len() / 2;
            letters.retain(|&c| c != '…');
            letters[middle - 1] = '…';
        }
        self.text(class, "end", (AFTER_NAMES - 8.0, y), &letters.into_iter().collect::<String>());
    }

    /// A vertical line from `top` to `bottom` with its label above it, kept within the picture.
    pub fn marker(&mut self, is_miss: bool, x: f64, (top, bottom): (f64, f64), label: &str) {
        self.line(if is_miss { "miss" } else { "tight" }, (x, top - 4.0), (x, bottom));
        let half = 4.6 * label.chars().count() as f64;
        let middle = x.min(WIDTH - half).max(half);
        self.text(if is_miss { "alarm" } else { "" }, "middle", (middle, top - 14.0), label);
    }

    /// Grid lines from `top` to `bottom`, and below them the times.
    pub fn time_axis(&mut self, axis: Axis, (top, bottom): (f64, f64)) {
        let mut free_from = 0.0;
        for tick in axis.ticks() {
            let (x, label) = (axis.at(tick as f64), time(tick));
            self.line("grid", (x, top), (x, bottom));
            let half = 4.2 * label.len() as f64;
            if x - half >= free_from && x + half <= WIDTH {
                self.text("soft", "middle", (x, bottom + 13.0), &label);
                free_from = x + half + 6.0;
            }
        }
        self.line("axis", (axis.pixels.0, bottom), (axis.pixels.1, bottom));
    }

    pub fn finish(self, height: f64, description: &str) -> String {
        let description = escape(description);
        format!(
            "<svg viewBox=\"0 0 {WIDTH} {height}\" role=\"img\" aria-label=\"{description}\">\n{}</svg>",
            self.0
        )
    }
}

/// From values to pixels.
#[derive(Clone, Copy)]
pub struct Axis {
    pub values: (f64, f64),
    pub pixels: (f64, f64),
    pub logarithmic: bool,
}

impl Axis {
    pub fn linear(values: (f64, f64), pixels: (f64, f64)) -> Self {
        Self { values, pixels, logarithmic: false }
    }

    /// Values beyond the ends are drawn at the ends.
    pub fn at(self, value: f64) -> f64 {
        let scale = |value: f64| if self.logarithmic { value.max(1.0).ln() } else { value };
        let (from, to) = (scale(self.values.0), scale(self.values.1));
        let part = (scale(value) - from) / (to - from).max(f64::MIN_POSITIVE);
        self.pixels.0 + (self.pixels.1 - self.pixels.0) * part.clamp(0.0, 1.0)
    }

    /// One time for each pixel, from end to end.
    pub fn samples(self) -> Vec<Nanos> {
        let ((from, to), count) = (self.values, (self.pixels.1 - self.pixels.0) as u32);
        let value = |part: f64| {
            if self.logarithmic { from * (to / from).powf(part) } else { from + (to - from) * part }
        };
        (0..=count).map(|pixel| value(f64::from(pixel) / f64::from(count)) as Nanos).collect()
    }

    /// Up to about eight round values.
    pub fn ticks(self) -> Vec<u64> {
        let (from, to) = self.values;
        let round = (0..19).flat_map(|power| [1, 2, 5].map(|digit| digit * 10u64.pow(power)));
        if self.logarithmic {
            let every = if to / from > 500.0 { 3 } else { 1 };
            return round
                .step_by(every)
                .filter(|&tick| (from..=to).contains(&(tick as f64)))
                .collect();
        }
        let step =
            round.into_iter().find(|&step| (to - from) / step as f64 <= 7.0).unwrap_or(u64::MAX);
        ((from as u64).div_ceil(step)..=to as u64 / step).map(|index| index * step).collect()
    }
}
