//! The options that stay with a store, so that later imports and queries follow the same rules.

use std::collections::BTreeMap;
use std::str::FromStr;

use serde_json::{Value, json};

use super::Options;
use super::choices::{Align, DateOrder, Profile, Split, TimeUnit};
use crate::error::Result;
use crate::import::columns::time::{SECOND, format_duration, parse_duration};
use crate::import::report::Problem;
use crate::{Snapshot, TimeKind};

/// The options that a store keeps for later imports and queries, such as `("max_gap", "1h")`: each by the name of its
/// flag, with `_` for `-`, and as the flag takes it. Those that have no value are left out.
#[must_use]
pub fn settings(snapshot: &Snapshot) -> Vec<(&'static str, String)> {
    Settings::stored(snapshot.property(Settings::KEY)).shown(snapshot.time_kind())
}

#[derive(Clone, Debug, PartialEq)]
pub(in crate::import) struct Settings {
    pub timezone: Option<String>,
    pub bbox: Option<[f64; 4]>,
    pub max_snap: Option<f64>,
    pub profile: Option<Profile>,
    /// Whether fixes are matched to roads.
    pub matching: bool,
    pub gps_error: Option<f64>,
    pub max_gap: Option<i64>,
    pub dwell: Option<i64>,
    pub split: Split,
    pub align: Align,
    /// The columns that options named, by the options' names. They hold for tables that have them.
    pub columns: BTreeMap<String, String>,
    /// The system in which the graph came, for rows whose `x` and `y` name none.
    pub crs: Option<String>,
    /// These two hold only where the times themselves leave it open.
    pub date_order: Option<DateOrder>,
    pub time_unit: Option<TimeUnit>,
    /// Whether the last import held fixes or events. Then each trajectory ends a dwell after its last one.
    pub ends_in_fixes: bool,
    /// Whether the graph's edges are moves that were observed.
    pub has_learnt_edges: bool,
}

impl Settings {
    /// The property that holds them, as JSON.
    pub const KEY: &str = "trajdb.import";

    /// The settings in a store's property. What is missing has its default.
    pub fn stored(property: Option<&str>) -> Self {
        let stored: Value = property.and_then(|text| serde_json::from_str(text).ok()).unwrap_or_default();
        // Floats are kept as text, which holds them exactly, and infinity too.
        let float = parsed::<f64>;
        let bbox = || {
            Some([
                float(&stored["bbox"][0])?,
                float(&stored["bbox"][1])?,
                float(&stored["bbox"][2])?,
                float(&stored["bbox"][3])?,
            ])
        };
        Self {
            timezone: stored["timezone"].as_str().map(str::to_owned),
            bbox: bbox(),
            crs: stored["crs"].as_str().map(str::to_owned),
            max_snap: float(&stored["max_snap"]),
            profile: parsed(&stored["profile"]),
            matching: stored["match"] == true,
            gps_error: float(&stored["gps_error"]).filter(|&error| error > 0.0 && error.is_finite()),
            max_gap: stored["max_gap"].as_i64().filter(|&gap| gap >= 0),
            dwell: stored["dwell"].as_i64().filter(|&dwell| dwell > 0),
            split: parsed(&stored["split"]).unwrap_or(Split::None),
            align: parsed(&stored["align"]).unwrap_or(Align::None),
            columns: serde_json::from_value(stored["columns"].clone()).unwrap_or_default(),
            date_order: parsed(&stored["date_order"]),
            time_unit: parsed(&stored["time_unit"]),
            ends_in_fixes: stored["ends_in_fixes"] == true,
            has_learnt_edges: stored["has_learnt_edges"] == true,
        }
    }

    pub fn to_property(&self) -> String {
        let settings = json!({
            "timezone": self.timezone,
            "bbox": self.bbox.map(|edges| edges.map(|edge| edge.to_string())),
            "max_snap": self.max_snap.map(|distance| distance.to_string()),
            "profile": self.profile.map(|profile| profile.to_string()),
            "match": self.matching,
            "gps_error": self.gps_error.map(|distance| distance.to_string()),
            "max_gap": self.max_gap,
            "dwell": self.dwell,
            "split": self.split.to_string(),
            "align": self.align.to_string(),
            "columns": self.columns,
            "crs": self.crs,
            "date_order": self.date_order.map(|order| order.to_string()),
            "time_unit": self.time_unit.map(|unit| unit.to_string()),
            "ends_in_fixes": self.ends_in_fixes,
            "has_learnt_edges": self.has_learnt_edges,
        });
        settings.to_string()
    }

    /// Those that have a value, under the names of their options and as those take them.
    pub fn shown(&self, kind: TimeKind) -> Vec<(&'static str, String)> {
        fn text(value: Option<impl ToString>) -> Option<String> {
            value.map(|value| value.to_string())
        }
        let length = |length| format_duration(length, kind).replace(' ', "");
        let columns = Options::new().columns_mut().map(|(option, _)| (option, self.columns.get(option).cloned()));
        let others = [
            ("timezone", self.timezone.clone()),
            ("date_order", text(self.date_order)),
            ("time_unit", text(self.time_unit)),
            ("max_gap", self.max_gap.map(length)),
            ("dwell", self.dwell.map(length)),
            ("split", text(Some(self.split).filter(|&split| split != Split::None))),
            ("align", text(Some(self.align).filter(|&align| align != Align::None))),
            ("bbox", self.bbox.map(|edges| edges.map(|edge| edge.to_string()).join(","))),
            ("max_snap", text(self.max_snap)),
            ("match", text(self.matching.then_some(true))),
            ("profile", text(self.profile)),
            ("gps_error", text(self.gps_error)),
        ];
        columns.into_iter().chain(others).filter_map(|(option, value)| Some((option, value?))).collect()
    }

    /// These settings, with what the options give anew; but for [lengths](Self::take_lengths).
    pub fn with(&self, options: &Options) -> Self {
        let mut columns = self.columns.clone();
        for (option, names) in options.clone().columns_mut() {
            columns.extend(names.take().map(|names| (option.to_owned(), names)));
        }
        Self {
            columns,
            crs: self.crs.clone(),
            time_unit: options.time_unit.or(self.time_unit),
            timezone: options.timezone.clone().or_else(|| self.timezone.clone()),
            bbox: options.bbox.or(self.bbox),
            max_snap: options.max_snap.or(self.max_snap),
            profile: options.profile.or(self.profile),
            matching: options.matching.unwrap_or(self.matching),
            gps_error: options.gps_error.or(self.gps_error),
            split: options.split.unwrap_or(self.split),
            align: options.align.unwrap_or(self.align),
            ..*self
        }
    }

    /// The options, with those of these settings that say how a graph's file is read.
    pub fn for_graph(&self, options: &Options) -> Options {
        let Self { profile, bbox, matching, .. } = self.with(options);
        Options { profile, bbox, matching: Some(matching), ..options.clone() }
    }

    /// Takes the options' lengths of time, which can be read only once the kind of time is known.
    pub fn take_lengths(&mut self, options: &Options, kind: TimeKind) -> Result<()> {
        let length = |option: &str, text: &Option<String>| {
            let length = text.as_deref().map(|text| parse_duration(text, kind)).transpose();
            length.map_err(|error| Problem::new(format!("{option}: {error}")))
        };
        self.max_gap = length("--max-gap", &options.max_gap)?.or(self.max_gap);
        self.dwell = length("--dwell", &options.dwell)?.or(self.dwell);
        if self.dwell == Some(0) {
            return Err(Problem::new("--dwell is 0, but a visit must last some time").into());
        }
        if kind == TimeKind::Ticks && (self.split == Split::Day || self.align == Align::Day) {
            let problem = Problem::new("--split day and --align day need dates, but the times are ticks");
            return Err(problem.hint("if they count seconds since 1970, give --time-unit s").into());
        }
        Ok(())
    }

    pub fn dwell(&self, kind: TimeKind) -> i64 {
        self.dwell.unwrap_or(if kind == TimeKind::Ticks { 1 } else { SECOND })
    }
}

fn parsed<T: FromStr>(value: &Value) -> Option<T> {
    value.as_str()?.parse().ok()
}
