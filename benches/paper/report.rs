//! The tables. Where the paper has a figure, it follows ours in brackets.

use crate::common::table::{Table, count, figure};
use crate::experiments::{Findings, Times};
use crate::published::{KS, METHODS, SETTINGS};
use crate::sweeps::{GRID_KS, Pair, Point, RADII, WINDOWS};

/// Each with the name of its markers in the page.
pub fn tables(all: &[Findings]) -> Vec<(&'static str, Table)> {
    vec![
        ("data sets", data_sets(all)),
        ("index times", index_times(all)),
        ("query times", query_times(all)),
        ("candidates", candidates(all)),
        ("ssr", ssr(all)),
        ("pivots and radius", grid(all)),
        ("upper bounding", upper_bounding(all)),
        ("radii", radii(all)),
        ("windows", windows(all)),
    ]
}

/// Query times for every k: the paper's methods, then the store's exact ones.
pub fn times(set: &Findings) -> Vec<(&'static str, [f64; KS.len()])> {
    let papers = [set.exact.ms].into_iter().chain(set.approximate.iter().map(|method| method.ms));
    METHODS.into_iter().zip(papers).chain([("scan", set.scan.ms), ("default", set.default_ms)]).collect()
}

fn table(columns: &[&[&str]]) -> Table {
    Table::new(["data set"].into_iter().chain(columns.concat()))
}

fn add(table: &mut Table, set: &Findings, cells: impl IntoIterator<Item = String>) {
    table.row([set.name.to_owned()].into_iter().chain(cells));
}

fn counts(ours: f64, theirs: f64) -> String {
    format!("{} ({})", count(ours), count(theirs))
}

fn timings(ours: f64, theirs: u16) -> String {
    format!("{} ({})", figure(ours), count(theirs.into()))
}

fn ratios(ours: f64, their_percent: u8) -> String {
    format!("{ours:.2} ({:.2})", f64::from(their_percent) / 100.0)
}

fn data_sets(all: &[Findings]) -> Table {
    let sizes = ["vertices", "edges", "trajectories", "mean visits"];
    let mut table = table(&[&sizes, &["Tree's h, r", "Pivot's h, r", "timed queries", "trajectories in Gbase"]]);
    for set in all {
        let sizes = set.size.into_iter().zip(set.published.size).map(|(ours, theirs)| counts(ours, theirs));
        let settings = [0, 1].map(|which| format!("{}, {}", set.published.pivots[which], set.published.radius[which]));
        add(&mut table, set, sizes.chain(settings).chain([set.timed.to_string(), count(set.gbase_walks as f64)]));
    }
    table
}

fn index_times(all: &[Findings]) -> Table {
    let mut table = table(&[&["segment, h = 0", "with Tree's h", "with Pivot's h"], &METHODS[3..]]);
    for set in all {
        let cells = (0..).zip(&set.approximate).zip(set.published.index_seconds).map(|((which, method), theirs)| {
            let ours = method.index_seconds;
            format!("{ours:.2} ({})", if which < 2 { format!("{theirs:.2}") } else { count(theirs) })
        });
        add(&mut table, set, [format!("{:.2}", set.bare_seconds)].into_iter().chain(cells));
    }
    table
}

fn query_times(all: &[Findings]) -> Table {
    let mut table = table(&[&["k"], &METHODS, &["`scan`", "default", "Exact / default"]]);
    for set in all {
        for (at, k) in KS.into_iter().enumerate() {
            let mut theirs = set.published.query_ms[at].into_iter();
            let cell = |(_, ms): (_, [f64; 4])| theirs.next().map_or(figure(ms[at]), |theirs| timings(ms[at], theirs));
            let gain = format!("{}×", figure(set.exact.ms[at] / set.default_ms[at]));
            add(&mut table, set, [k.to_string()].into_iter().chain(times(set).into_iter().map(cell)).chain([gain]));
        }
    }
    table
}

fn candidates(all: &[Findings]) -> Table {
    let mut table = table(&[&METHODS[1..], &["default, k = 64"]]);
    for set in all {
        let cells = set.approximate.iter().zip(set.published.candidates);
        let cells = cells.map(|(method, theirs)| counts(method.candidates, theirs));
        add(&mut table, set, cells.chain([count(set.default_candidates)]));
    }
    table
}

fn ssr(all: &[Findings]) -> Table {
    let mut table = table(&[&["k"], &METHODS[1..]]);
    for set in all {
        for (at, k) in KS.into_iter().enumerate() {
            let cells = set.approximate.iter().zip(set.published.ssr_percent[at]);
            let cells = cells.map(|(method, theirs)| ratios(method.ssr[at], theirs));
            add(&mut table, set, [k.to_string()].into_iter().chain(cells));
        }
    }
    table
}

fn grid(all: &[Findings]) -> Table {
    let figures = GRID_KS.map(|k| [format!("ms, k = {k}"), format!("SSR, k = {k}")]);
    let figures: Vec<&str> = figures.iter().flatten().map(String::as_str).collect();
    let mut table = table(&[&["method", "h", "r", "candidates"], &figures]);
    for (set, which) in each_filter(all) {
        for (setting, by_k) in SETTINGS.iter().zip(&set.sweeps.grid) {
            let names = [METHODS[1 + which].to_owned(), setting.pivots.to_string(), setting.radius.to_string()];
            let kept = counts(by_k[0][which].candidates, setting.candidates[which]);
            let figures = by_k.iter().enumerate().flat_map(|(at, pair)| {
                let Point { ms, ssr, .. } = pair[which];
                [timings(ms, setting.query_ms[which][at]), ratios(ssr, setting.ssr_percent[at])]
            });
            add(&mut table, set, names.into_iter().chain([kept]).chain(figures));
        }
    }
    table
}

fn upper_bounding(all: &[Findings]) -> Table {
    let ks = KS.map(|k| k.to_string()).join(", ");
    let mut table = table(&[&[&format!("Exact, k = {ks}"), &format!("`scan`, k = {ks}"), "paper"]]);
    for set in all {
        let gains = |scan: &Times| scan.ms.map(|ms| format!("{:.1}", scan.unbounded_ms / ms)).join(", ");
        add(&mut table, set, [gains(&set.exact), gains(&set.scan), set.published.bounding.to_owned()]);
    }
    table
}

fn radii(all: &[Findings]) -> Table {
    let columns = RADII.map(|radius| format!("r = {radius}"));
    sweep(
        all,
        &columns.each_ref().map(String::as_str),
        |set| &set.sweeps.radii,
        |set, point| format!(", {:.1}×", point.ms / set.sweeps.default_ms),
    )
}

fn windows(all: &[Findings]) -> Table {
    sweep(all, &WINDOWS, |set| &set.sweeps.windows, |_, _| String::new())
}

/// A row for each data set and filter. A cell has the share of trajectories kept, the SSR, and `more`.
fn sweep(
    all: &[Findings],
    columns: &[&str],
    pairs: impl Fn(&Findings) -> &[Pair],
    more: impl Fn(&Findings, Point) -> String,
) -> Table {
    let mut table = table(&[&["method"], columns]);
    for (set, which) in each_filter(all) {
        let cells = pairs(set).iter().map(|pair| pair[which]).map(|point| {
            format!("{:.0}%, {:.2}{}", 100.0 * point.candidates / set.size[2], point.ssr, more(set, point))
        });
        add(&mut table, set, [METHODS[1 + which].to_owned()].into_iter().chain(cells));
    }
    table
}

fn each_filter(all: &[Findings]) -> impl Iterator<Item = (&Findings, usize)> {
    all.iter().flat_map(|set| [(set, 0), (set, 1)])
}
