//! What an import did, for people and for programs.

use std::fmt;
use std::ops::Range;

use super::Matching;
use super::problem::quoted;
use super::tally::{Skip, Tally};
use crate::import::columns::time::{format_duration, format_time};
use crate::import::locate::{Space, box_text};
use crate::import::options::{Align, Split};
use crate::import::visits::Plan;
use crate::{Coordinates, Distances, Error, Graph, TimeKind};

/// What an import read, left out and chose. It prints as a few lines for people to read.
#[derive(Clone, Debug)]
pub struct Summary {
    tally: Box<Tally>,
    time_kind: TimeKind,
    coordinates: Option<Coordinates>,
    scale: f64,
    max_gap: Option<i64>,
    resolution: Option<f64>,
    settings: Vec<(&'static str, String)>,
    /// The rules that applied, and what became of the graph, in words.
    rules: Vec<String>,
    graph: Option<String>,
    outcome: Outcome,
    upkeep_failure: Option<String>,
}

#[derive(Clone, Debug, PartialEq)]
enum Outcome {
    Stored,
    DryRun,
    Queries,
    /// The store has the property of this key.
    DoneBefore(String),
}

impl Summary {
    /// Whether anything was stored: not in a [dry run](crate::import::Options::dry_run), nor if it was done
    /// [once](crate::import::Options::once) before.
    #[must_use]
    pub fn is_stored(&self) -> bool {
        self.outcome == Outcome::Stored
    }

    /// The number of rows read. Each point of a track or polyline is a row.
    #[must_use]
    pub fn rows_read(&self) -> u64 {
        self.tally.read
    }

    /// The number of rows that were not skipped.
    #[must_use]
    pub fn rows_kept(&self) -> u64 {
        self.tally.kept()
    }

    /// Each reason for which rows were skipped, such as `repeated`, with their number.
    pub fn skipped(&self) -> impl Iterator<Item = (&'static str, u64)> + use<> {
        self.tally.skipped()
    }

    /// The number of visits that started before the one before them had ended.
    #[must_use]
    pub fn overlapping(&self) -> u64 {
        self.tally.overlapping
    }

    /// The number of trajectories that were made, extended or replaced.
    #[must_use]
    pub fn trajectories(&self) -> u64 {
        self.tally.trajectories
    }

    /// The number of visits that the rows gave.
    #[must_use]
    pub fn visits(&self) -> u64 {
        self.tally.visits
    }

    /// The number of stored visits that [replacing](crate::import::Options::replace) removed.
    #[must_use]
    pub fn removed_visits(&self) -> u64 {
        self.tally.removed
    }

    /// With straight distances, the [resolution](crate::import::Options::resolution), given or chosen.
    #[must_use]
    pub fn resolution(&self) -> Option<f64> {
        self.resolution
    }

    /// How well the fixes were matched to roads, if they were.
    #[must_use]
    pub fn matching(&self) -> Option<&Matching> {
        self.tally.matching.as_ref()
    }

    /// What the rows' coordinates mean, if they have any.
    #[must_use]
    pub fn coordinates(&self) -> Option<Coordinates> {
        self.coordinates
    }

    /// The note on a time that lies far from all others of its trajectory, if there is one.
    #[must_use]
    pub fn stray_time(&self) -> Option<String> {
        let (count, (id, time)) = self.tally.strays.as_ref()?;
        let others = if *count > 1 { format!(", as {} more do", grouped(count - 1)) } else { String::new() };
        Some(format!(
            "trajectory {} has a time far from all the others{others}: {}. If it is wrong, remove the row: \
it stretches the time that a search compares, and so lowers the scores",
            quoted(id),
            format_time(*time, self.time_kind)
        ))
    }

    /// Why merging segments failed after the commit, if it did. The rows are stored all the same.
    #[must_use]
    pub fn upkeep_failure(&self) -> Option<&str> {
        self.upkeep_failure.as_deref()
    }

    /// From the first start to the last end, before any alignment.
    #[must_use]
    pub fn span(&self) -> Option<Range<i64>> {
        self.tally.span.map(|(start, end)| start..end)
    }

    /// West, south, east and north of the fixes. West is the greater if they span the antimeridian.
    #[must_use]
    pub fn bbox(&self) -> Option<[f64; 4]> {
        self.tally.bounds.edges(Space(self.coordinates?))
    }

    /// The store's scale.
    #[must_use]
    pub fn scale(&self) -> f64 {
        self.scale
    }

    /// What the store's times mean.
    #[must_use]
    pub fn time_kind(&self) -> TimeKind {
        self.time_kind
    }

    /// The [largest gap](crate::import::Options::max_gap) in ticks, given or chosen, if it had a bearing.
    #[must_use]
    pub fn max_gap(&self) -> Option<i64> {
        self.max_gap
    }

    /// The [settings](crate::import::settings) that it went by, and as `id` the columns that it took for the id. With
    /// these as options, a part of the rows is read as all of them were.
    #[must_use]
    pub fn settings(&self) -> &[(&'static str, String)] {
        &self.settings
    }

    pub(in crate::import) fn new(tally: Tally, plan: &Plan, scale: f64) -> Self {
        let mut settings = plan.settings.clone();
        if let Some(columns) = &tally.id_columns {
            settings.columns.entry("id".to_owned()).or_insert_with(|| columns.clone());
        }
        let (time_kind, coordinates) = (plan.time_kind, plan.shape.coordinates);
        let rules = if tally.read == 0 { Vec::new() } else { rules(plan, &tally) };
        let max_gap = (tally.read > 0 && plan.heeds_gaps()).then_some(plan.holding.max_gap);
        Self {
            tally: tally.into(),
            time_kind,
            coordinates,
            scale,
            max_gap,
            resolution: plan.locator.open_space.map(|open| open.resolution),
            settings: settings.shown(time_kind),
            rules,
            graph: None,
            outcome: Outcome::Stored,
            upkeep_failure: None,
        }
    }

    pub(in crate::import) fn done_before(key: &str, time_kind: TimeKind, scale: f64) -> Self {
        let outcome = Outcome::DoneBefore(key.to_owned());
        Self {
            tally: Box::default(),
            time_kind,
            coordinates: None,
            scale,
            max_gap: None,
            resolution: None,
            settings: Vec::new(),
            rules: Vec::new(),
            graph: None,
            outcome,
            upkeep_failure: None,
        }
    }

    pub(in crate::import) fn stored(self, is_stored: bool) -> Self {
        Self { outcome: if is_stored { Outcome::Stored } else { Outcome::DryRun }, ..self }
    }

    pub(in crate::import) fn set_upkeep_failure(&mut self, failure: &Error) {
        self.upkeep_failure = (!matches!(failure, Error::Cancelled)).then(|| failure.to_string());
    }

    pub(in crate::import) fn for_queries(self) -> Self {
        Self { outcome: Outcome::Queries, ..self }
    }

    pub(in crate::import) fn with_new_graph(self, graph: &Graph) -> Self {
        if graph.distances == Distances::Straight {
            let named = counted(graph.vertex_count() as u64, "named vertex", "named vertices");
            let named = if graph.vertex_count() > 0 { format!(" and {named}") } else { String::new() };
            return Self { graph: Some(format!("open space, with straight distances{named}")), ..self };
        }
        let mut edges: Vec<_> =
            graph.edges.iter().filter(|(u, v, _)| u != v).map(|&(u, v, _)| (u.min(v), u.max(v))).collect();
        edges.sort_unstable();
        edges.dedup();
        let graph = format!(
            "{}, {}",
            counted(graph.vertex_count() as u64, "vertex", "vertices"),
            counted(edges.len() as u64, "edge", "edges")
        );
        Self { graph: Some(graph), ..self }
    }

    pub(in crate::import) fn with_new_vertices(self, count: usize) -> Self {
        Self { graph: (count > 0).then(|| counted(count as u64, "new vertex", "new vertices")), ..self }
    }

    /// The lines, each with its label.
    fn lines(&self) -> Vec<(&'static str, String)> {
        let tally = &self.tally;
        let mut lines: Vec<_> = tally.columns.iter().map(|columns| ("columns", columns.clone())).collect();
        let files = tally.files.saturating_sub(tally.passed_over.as_ref().map_or(0, |(count, _)| *count));
        let files = if files > 1 { format!(" from {} files", grouped(files)) } else { String::new() };
        lines.extend(
            (tally.read > 0)
                .then(|| ("rows", format!("{} read{files}, {} kept", grouped(tally.read), grouped(tally.kept())))),
        );
        lines.extend(tally.skipped().map(|(reason, rows)| ("skipped", format!("{} {reason}", grouped(rows)))));
        let repairs = [
            (tally.overlapping, "overlapping: the later start cuts the earlier visit short"),
            (tally.zero_length, "of zero length, held for the dwell"),
        ];
        lines.extend(
            repairs
                .iter()
                .filter(|(count, _)| *count > 0)
                .map(|(count, repair)| ("visits", format!("{} {repair}", grouped(*count)))),
        );
        lines.extend(
            tally
                .span
                .map(|(start, end)| ("time", [start, end].map(|time| format_time(time, self.time_kind)).join(" to "))),
        );
        lines.extend(self.bbox().map(|edges| ("bbox", box_text(edges))));
        lines.extend(self.matching().into_iter().flat_map(|matching| matching.lines(unit(self.coordinates))));
        lines.extend((!self.rules.is_empty()).then(|| ("rules", self.rules.join(", "))));
        lines.extend(self.graph.clone().map(|graph| ("graph", graph)));
        lines.push(("scale", format!("{}", (self.scale as f32))));
        lines.extend(self.notes().map(|note| ("note", note)));
        let result = format!(
            "{}, {}",
            counted(tally.trajectories, "trajectory", "trajectories"),
            counted(tally.visits, "visit", "visits")
        );
        let removed =
            || format!("{} that --replace takes the place of", counted(tally.removed, "stored visit", "stored visits"));
        lines.extend((tally.removed > 0).then(|| ("removed", removed())));
        lines.push(match self.outcome {
            Outcome::Stored => ("stored", result),
            Outcome::Queries => ("queries", result),
            _ => ("dry run", format!("{result}; nothing is stored")),
        });
        lines
    }

    fn notes(&self) -> impl Iterator<Item = String> {
        let tally = &self.tally;
        let empty = tally.empty_files.as_ref().map(|(count, first)| match count {
            1 => format!("{first} is empty"),
            _ => format!("{} files are empty, such as {first}", grouped(*count)),
        });
        let passed_over = tally.passed_over.as_ref().map(|(count, first)| {
            format!(
                "passed over {}: {}",
                if *count == 1 { "a file".to_owned() } else { format!("{} files, such as", grouped(*count)) },
                first.replace("\n  hint:", ";")
            )
        });
        let bad = tally.first_bad.as_ref().map(|(_, message)| format!("the first bad row: {message}"));
        let far = (tally.count(Skip::TooFar) > 0)
            .then_some("to keep far fixes, give a larger --max-snap, or for a new graph a --bbox around them");
        let lone = (tally.trajectories > 20 && tally.trajectories == tally.kept()).then(|| {
            let guess = tally.doubt.iter().flat_map(|doubt| [". The guess was ", doubt]);
            ["each trajectory has one row; if the id is another column, name it with --id"]
                .into_iter()
                .chain(guess)
                .collect::<String>()
        });
        let rounded = (tally.rounding > 0.0).then(|| {
            format!(
                "planar positions keep eight digits, so some are moved by {:.1e}; subtract an origin to keep more",
                tally.rounding
            )
        });
        [empty, passed_over, bad, self.stray_time(), rounded, far.map(String::from), lone, self.upkeep_failure.clone()]
            .into_iter()
            .flatten()
            .chain(tally.notes.iter().cloned())
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Outcome::DoneBefore(key) = &self.outcome {
            return write!(f, "nothing to do: the store has the property {key:?}");
        }
        let lines: Vec<_> = self.lines().into_iter().map(|(label, text)| format!("{label:<9}{text}")).collect();
        f.write_str(&lines.join("\n"))
    }
}

/// The settings that had a bearing, as the options that would give them.
fn rules(plan: &Plan, tally: &Tally) -> Vec<String> {
    let (settings, length) = (&plan.settings, |length| format_duration(length, plan.time_kind).replace(' ', ""));
    let unit = unit(plan.shape.coordinates);
    let rules = [
        plan.heeds_gaps().then(|| format!("max gap {}", length(plan.holding.max_gap))),
        (!plan.shape.has_ends || tally.zero_length > 0).then(|| format!("dwell {}", length(plan.holding.dwell))),
        plan.shape.coordinates.and(plan.locator.open_space).map(|open| format!("resolution {}{unit}", open.resolution)),
        plan.locator.roads.as_ref().map(|roads| format!("match, gps error {}{unit}", roads.gps_error)),
        settings
            .max_snap
            .filter(|_| plan.locator.snaps() || plan.locator.roads.is_some())
            .map(|distance| format!("max snap {distance}{unit}")),
        settings.timezone.as_ref().map(|zone| format!("timezone {zone}")),
        (settings.split != Split::None).then(|| format!("split {}", settings.split)),
        (settings.align != Align::None).then(|| format!("align {}", settings.align)),
    ];
    rules.into_iter().flatten().collect()
}

fn unit(coordinates: Option<Coordinates>) -> &'static str {
    if coordinates == Some(Coordinates::Geographic) { " m" } else { "" }
}

pub(super) fn counted(count: u64, one: &str, many: &str) -> String {
    format!("{} {}", grouped(count), if count == 1 { one } else { many })
}

pub(super) fn grouped(count: u64) -> String {
    if count < 1000 { count.to_string() } else { format!("{},{:03}", grouped(count / 1000), count % 1000) }
}
