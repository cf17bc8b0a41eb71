//! Line plots as SVG, and their numbers as Markdown.

use std::path::Path;

use edf_core::Test;
use plotters::prelude::*;

use crate::Failure;

/// Okabe and Ito's colours, which stay apart for colour-blind readers.
const COLOURS: [RGBColor; 6] = [
    RGBColor(213, 94, 0),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 114, 178),
    RGBColor(0, 158, 115),
    BLACK,
];

#[derive(Clone, Copy)]
pub enum Scale {
    Linear,
    Logarithmic,
}

impl Scale {
    fn position(self, value: f64) -> f64 {
        match self {
            Self::Linear => value,
            Self::Logarithmic => value.log10(),
        }
    }

    fn label(self, position: f64) -> String {
        match self {
            Self::Linear => grouped(position),
            Self::Logarithmic if position.fract().abs() < 1e-9 => grouped(10f64.powf(position)),
            Self::Logarithmic => String::new(),
        }
    }
}

/// One plot: a line for each test.
pub struct Panel {
    title: &'static str,
    x: (&'static str, Scale),
    y: Scale,
    names: Vec<&'static str>,
    points: Vec<(f64, Vec<f64>)>,
}

impl Panel {
    pub fn new(
        title: &'static str,
        x: (&'static str, Scale),
        y: Scale,
        tests: &[(&'static str, Test)],
    ) -> Self {
        Self { title, x, y, names: tests.iter().map(|test| test.0).collect(), points: Vec::new() }
    }

    pub fn add(&mut self, x: f64, values: impl Iterator<Item = f64>) {
        self.points.push((x, values.collect()));
    }

    pub fn markdown(&self) -> String {
        let heading = format!(
            "| {} | {} |\n|{}\n",
            self.x.0,
            self.names.join(" | "),
            "--:|".repeat(1 + self.names.len())
        );
        let row = |(x, values): &(f64, Vec<f64>)| {
            format!(
                "| {} | {} |\n",
                grouped(*x),
                values.iter().map(|&value| grouped(value)).collect::<Vec<_>>().join(" | ")
            )
        };
        format!("{}\n\n{heading}{}", self.title, self.points.iter().map(row).collect::<String>())
    }
}

/// The panels side by side, above one legend.
pub fn draw(path: &Path, panels: &[Panel]) -> Result<(), Failure> {
    let root = SVGBackend::new(path, (960, 400)).into_drawing_area();
    root.fill(&WHITE)?;
    let (plots, legend) = root.split_vertically(368);
    for (area, panel) in plots.split_evenly((1, panels.len())).iter().zip(panels) {
        let (x, y) = (panel.x.1, panel.y);
        let range = |positions: Vec<f64>| {
            positions.iter().fold(f64::MAX, |a, &b| a.min(b)).floor()
                ..positions.iter().fold(0.0, |a: f64, &b| a.max(b)).ceil()
        };
        let xs = range(panel.points.iter().map(|point| x.position(point.0)).collect());
        let ys = range(
            panel
                .points
                .iter()
                .flat_map(|point| &point.1)
                .map(|&value| y.position(value))
                .collect(),
        );
        let mut chart = ChartBuilder::on(area)
            .caption(panel.title, ("sans-serif", 20))
            .margin(10)
            .margin_right(36)
            .x_label_area_size(46)
            .y_label_area_size(100)
            .build_cartesian_2d(xs, ys)?;
        (chart
            .configure_mesh()
            .max_light_lines(0)
            .label_style(("sans-serif", 15))
            .x_desc(panel.x.0))
        .x_label_formatter(&|&position| x.label(position))
        .y_label_formatter(&|&position| y.label(position))
        .draw()?;
        for (line, colour) in COLOURS.iter().enumerate().take(panel.names.len()) {
            let points =
                panel.points.iter().map(|point| (x.position(point.0), y.position(point.1[line])));
            chart.draw_series(LineSeries::new(points, colour.stroke_width(2)))?;
        }
    }
    let mut left = 60;
    for (name, colour) in panels[0].names.iter().zip(COLOURS) {
        legend.draw(&PathElement::new([(left, 12), (left + 24, 12)], colour.stroke_width(3)))?;
        legend.draw(&Text::new(*name, (left + 30, 6), ("sans-serif", 16)))?;
        left += 60 + 7 * name.len() as i32;
    }
    Ok(root.present()?)
}

/// Rounded, with commas between thousands.
fn grouped(value: f64) -> String {
    let digits: Vec<char> = format!("{value:.0}").chars().collect();
    digits.rchunks(3).rev().map(String::from_iter).collect::<Vec<_>>().join(",")
}
