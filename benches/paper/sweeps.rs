//! The filters at other settings: the paper's Q4, the radius at the default pivots, and short windows.

use std::ops::Range;

use trajdb::{Query, Snapshot};

use crate::common::Result;
use crate::common::walks::{Visit, named, span};
use crate::experiments::FILTERS;
use crate::published::SETTINGS;
use crate::sets::DataSet;
use crate::stores::{DEFAULT_PIVOTS, Stores};
use crate::trial::{Trial, like};

pub const RADII: [f64; 5] = [0.003, 0.01, 0.03, 0.1, 0.3];
pub const GRID_KS: [usize; 2] = [1, 64];
pub const WINDOWS: [&str; 4] = ["whole span", "window of 1/10", "window of 1/100", "query cut to 1/10"];
/// That of a query which gives none.
const DEFAULT_K: usize = 10;
const QUERIES: usize = 20;

#[derive(Clone, Copy)]
pub struct Point {
    pub candidates: f64,
    pub ms: f64,
    pub ssr: f64,
}

/// A point for each of [`FILTERS`].
pub type Pair = [Point; 2];

pub struct Sweeps {
    /// For each of [`SETTINGS`], at each of [`GRID_KS`]; or none.
    pub grid: Vec<[Pair; 2]>,
    /// For each of [`RADII`].
    pub radii: Vec<Pair>,
    /// The default method on the same queries.
    pub default_ms: f64,
    /// For each of [`WINDOWS`], with every other setting at its default.
    pub windows: Vec<Pair>,
}

impl Sweeps {
    /// `truth` holds the exact answers for the largest k.
    pub fn run(set: &DataSet, stores: &mut Stores, truth: &Trial) -> Result<Self> {
        let queries = &set.queries[..set.queries.len().min(QUERIES)];
        let mut grid = Vec::new();
        for setting in SETTINGS.iter().filter(|_| set.runs_grid) {
            let snapshot = stores.snapshot(setting.pivots)?;
            let [few, many] =
                GRID_KS.map(|k| pair(&snapshot, queries, truth, k, |own| like(own).radius(setting.radius)));
            grid.push([few?, many?]);
        }

        let snapshot = stores.snapshot(DEFAULT_PIVOTS)?;
        let at_radius = |&radius| pair(&snapshot, queries, truth, DEFAULT_K, |own| like(own).radius(radius));
        let radii = RADII.iter().map(at_radius).collect::<Result<_>>()?;

        let in_window = |parts| move |own| like(own).window(middle(&set.plain.walks[own], parts));
        let shapes: [&dyn Fn(usize) -> Query<'static>; WINDOWS.len()] =
            [&like, &in_window(10), &in_window(100), &|own| cut(set, own, 10)];
        let shaped = |shape| pair(&snapshot, queries, &Trial::of_store(&snapshot, queries, shape)?, DEFAULT_K, shape);
        let windows = shapes.into_iter().map(shaped).collect::<Result<_>>()?;
        Ok(Self { grid, radii, default_ms: Trial::of_store(&snapshot, queries, like)?.ms, windows })
    }
}

fn pair(
    snapshot: &Snapshot,
    queries: &[usize],
    truth: &Trial,
    k: usize,
    query: impl Fn(usize) -> Query<'static>,
) -> Result<Pair> {
    let [tree, pivot] = FILTERS.map(|method| {
        Trial::of_store(snapshot, queries, |own| query(own).top(k).method(method)).map(|trial| Point {
            candidates: trial.candidates,
            ms: trial.ms,
            ssr: trial.ssr(truth, k),
        })
    });
    Ok([tree?, pivot?])
}

/// The middle one of so many parts of a walk's span.
fn middle(walk: &[Visit], parts: i64) -> Range<i64> {
    let Range { start, end } = span(walk);
    let length = ((end - start) / parts).max(1);
    let first = start + (end - start - length) / 2;
    first..first + length
}

/// The [`middle`] of a walk as a query of its own, so that the pivots see no more of it than that.
fn cut(set: &DataSet, own: usize, parts: i64) -> Query<'static> {
    let (walk, id) = (&set.plain.walks[own], own.to_string());
    let window = middle(walk, parts);
    let clipped =
        named(set.network, walk).map(|(at, time)| (at, time.start.max(window.start)..time.end.min(window.end)));
    Query::visits(clipped.filter(|(_, time)| !time.is_empty())).filter(move |other| other != id)
}
