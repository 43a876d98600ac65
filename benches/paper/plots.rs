//! The plots, as SVG: a row of panels, one for each data set, on a shared logarithmic axis.

use std::ops::RangeInclusive;

use crate::common::table::{count, figure};
use crate::experiments::Findings;
use crate::published::{KS, METHODS};
use crate::report::times;
use crate::sweeps::RADII;

const LEFT: f64 = 66.0;
const TOP: f64 = 62.0;
const WIDTH: f64 = 160.0;
const HEIGHT: f64 = 184.0;
const GAP: f64 = 26.0;

const INK: &str = "#222";
const GREY: &str = "#888";
const FILTER_COLOURS: [&str; 2] = ["#d55e00", "#009e73"];
const BLUE: &str = "#0072b2";

/// Q2 at the largest k. A ring marks the paper's time.
pub fn query_times(all: &[Findings]) -> String {
    let last = KS.len() - 1;
    let ours = all.iter().flat_map(times).map(|(_, ms)| ms[last]);
    let theirs = all.iter().flat_map(|set| set.published.query_ms[last]).map(f64::from);
    let mut plot = Plot::new(all, ours.chain(theirs));
    for (panel, set) in all.iter().enumerate() {
        let rows = times(set);
        for (row, (name, ms)) in rows.iter().enumerate() {
            let y = TOP + HEIGHT * (row as f64 + 0.5) / rows.len() as f64;
            let x = plot.x(panel, ms[last]);
            let their_x = set.published.query_ms[last].get(row).map(|&ms| plot.x(panel, ms.into()));
            plot.line(&[(Plot::left(panel), y), (x, y)], "#ddd");
            if let Some(x) = their_x {
                plot.ring((x, y));
            }
            plot.dot((x, y), if *name == "default" { BLUE } else { INK });
            plot.note((x, y - 6.5), "middle", &figure(ms[last]));
            if panel == 0 {
                plot.text((LEFT - 8.0, y + 4.0), "end", INK, name);
            }
        }
    }
    plot.finish("Query time at k = 64: ours as dots, the paper's as rings", "milliseconds")
}

/// What each radius gives, and what it costs beside the default method.
pub fn radii(all: &[Findings]) -> String {
    let curve = |set: &Findings, which: usize| -> Vec<(f64, f64)> {
        set.sweeps.radii.iter().map(|pair| (pair[which].ms / set.sweeps.default_ms, pair[which].ssr)).collect()
    };
    let costs = all.iter().flat_map(|set| [curve(set, 0), curve(set, 1)]).flatten().map(|(cost, _)| cost);
    let mut plot = Plot::new(all, costs.chain([1.0]));
    let y = |ssr: f64| TOP + HEIGHT * (1.05 - ssr) / 1.1;
    for ssr in [0.0, 0.25, 0.5, 0.75, 1.0] {
        plot.text((LEFT - 8.0, y(ssr) + 4.0), "end", INK, &format!("{}{ssr}", if ssr < 1.0 { "" } else { "SSR " }));
    }
    for (panel, set) in all.iter().enumerate() {
        plot.line(&[(Plot::left(panel), y(1.0)), (Plot::left(panel) + WIDTH, y(1.0))], "#ddd");
        for (which, colour) in FILTER_COLOURS.into_iter().enumerate() {
            let points: Vec<_> =
                curve(set, which).into_iter().map(|(cost, ssr)| (plot.x(panel, cost), y(ssr))).collect();
            plot.line(&points, colour);
            for point in points {
                plot.dot(point, colour);
            }
        }
        plot.dot((plot.x(panel, 1.0), y(1.0)), BLUE);
    }
    let legend = [("default", BLUE), (METHODS[1], FILTER_COLOURS[0]), (METHODS[2], FILTER_COLOURS[1])];
    for (row, (name, colour)) in (1..).zip(legend.into_iter().rev()) {
        plot.text((LEFT + WIDTH - 6.0, TOP + HEIGHT + 6.0 - 15.0 * f64::from(row)), "end", colour, name);
    }
    let title = format!("Quality against time, for radii from {} to {}", RADII[0], RADII[RADII.len() - 1]);
    plot.finish(&title, "query time over that of the default, which is exact")
}

struct Plot {
    panels: usize,
    /// The powers of ten that the axis spans.
    powers: RangeInclusive<i32>,
    elements: Vec<String>,
}

impl Plot {
    /// Empty panels, with room for these values.
    fn new(all: &[Findings], values: impl Iterator<Item = f64>) -> Self {
        let powers = values.filter(|&value| value > 0.0).map(|value| value.log10().floor() as i32);
        let (low, high) = powers.fold((i32::MAX, i32::MIN), |(low, high), power| (low.min(power), high.max(power + 1)));
        let mut plot = Self { panels: all.len(), powers: low..=high, elements: Vec::new() };
        for (panel, set) in all.iter().enumerate() {
            plot.text((Self::left(panel) + WIDTH / 2.0, TOP - 12.0), "middle", INK, set.name);
            for value in (low..=high).map(|power| 10_f64.powi(power)) {
                let x = plot.x(panel, value);
                plot.line(&[(x, TOP), (x, TOP + HEIGHT)], "#eee");
                let label = if value < 1.0 { value.to_string() } else { count(value) };
                plot.note((x, TOP + HEIGHT + 14.0), "middle", &label);
            }
        }
        plot
    }

    fn left(panel: usize) -> f64 {
        LEFT + panel as f64 * (WIDTH + GAP)
    }

    fn x(&self, panel: usize, value: f64) -> f64 {
        let (low, high) = (f64::from(*self.powers.start()), f64::from(*self.powers.end()));
        Self::left(panel) + WIDTH * (value.log10().max(low) - low) / (high - low)
    }

    fn line(&mut self, points: &[(f64, f64)], colour: &str) {
        let points: Vec<String> = points.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
        self.elements.push(format!(r#"<polyline points="{}" fill="none" stroke="{colour}"/>"#, points.join(" ")));
    }

    fn dot(&mut self, (x, y): (f64, f64), colour: &str) {
        self.elements.push(format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="3" fill="{colour}"/>"#));
    }

    fn ring(&mut self, (x, y): (f64, f64)) {
        self.elements.push(format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="4.5" fill="none" stroke="{GREY}"/>"#));
    }

    fn text(&mut self, (x, y): (f64, f64), anchor: &str, colour: &str, text: &str) {
        self.elements
            .push(format!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}" fill="{colour}">{text}</text>"#));
    }

    /// Small text.
    fn note(&mut self, at: (f64, f64), anchor: &str, text: &str) {
        self.text(at, anchor, "#555", &format!(r#"<tspan font-size="9">{text}</tspan>"#));
    }

    fn finish(mut self, title: &str, axis: &str) -> String {
        let (width, height) = (Self::left(self.panels), TOP + HEIGHT + 44.0);
        self.text((LEFT, 24.0), "start", INK, &format!(r#"<tspan font-size="14" font-weight="bold">{title}</tspan>"#));
        self.text((f64::midpoint(LEFT, width - GAP), height - 10.0), "middle", INK, axis);
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width} {height}\" font-family=\"sans-serif\" \
             font-size=\"12\">\n<title>{title}</title>\n<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{}\n</svg>\n",
            self.elements.join("\n")
        )
    }
}
