//! JSON objects to rows: plain records, the lists that hold some, and each known kind to its own reader.

use std::borrow::Cow;
use std::sync::Arc;

use serde_json::{Map, Value};

use super::fixes::Fixes;
use super::geojson::{self, Features};
use super::table::Cell;
use super::text::MAX_COLUMNS;
use super::{SAMPLE, google};
use crate::import::columns::{Layout, Origin, Role, RowParser, flagged};
use crate::import::report::Problem;

/// The keys under which an outer object keeps its rows, whatever those are like.
const LISTS: [&str; 8] = ["features", "data", "records", "rows", "points", "locations", "events", "items"];

pub(super) type Object = Map<String, Value>;

/// For the lists of an object, the line of each item.
pub(super) type Lines = Vec<(String, Vec<u64>)>;

/// What the objects around a row say of it.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Outer {
    ids: Object,
    crs: Option<String>,
    /// It is in a list of Google's, in which some items are no fixes.
    is_timeline: bool,
}

impl Outer {
    pub fn for_list(&self, key: &str) -> Cow<'_, Self> {
        if google::LISTS.contains(&key) {
            Cow::Owned(Self { is_timeline: true, ..self.clone() })
        } else {
            Cow::Borrowed(self)
        }
    }
}

/// Takes a file's objects in turn.
pub(super) struct Objects<'a, 'c> {
    origin: &'a Origin,
    parser: &'a mut RowParser<'c>,
    /// The first records and their lines, until their keys have made the layout.
    first_records: Vec<(Object, u64)>,
    record_layout: Option<Arc<Layout>>,
    features: Features,
    history: Fixes,
}

impl<'a, 'c> Objects<'a, 'c> {
    pub fn new(origin: &'a Origin, parser: &'a mut RowParser<'c>) -> Self {
        Self {
            origin,
            parser,
            first_records: Vec::new(),
            record_layout: None,
            features: Features::new(),
            history: Fixes::new(google::DESCRIPTION, true),
        }
    }

    pub fn take_item(&mut self, item: Value, line: u64, outer: &Outer) -> Result<(), Problem> {
        if let Value::Object(object) = item {
            return self.take(object, line, &Lines::new(), outer);
        }
        let problem =
            Problem::new("a list holds lists or plain values, where objects with named values are needed").line(line);
        if self.has_any() { self.bad_row(line, problem) } else { Err(problem.not_data()) }
    }

    pub fn take(&mut self, mut object: Object, line: u64, lines: &Lines, outer: &Outer) -> Result<(), Problem> {
        let is_history = outer.is_timeline || self.history.has_any();
        if let Some(fixes) = google::fixes(&object).or(is_history.then(Vec::new)) {
            let id = Cell::Text(&self.origin.id);
            // A record of a Takeout without a position is a row all the same.
            let unplaced = (fixes.is_empty() && !outer.is_timeline && object.contains_key("timestamp")).then_some([
                Cell::Timestamp(0),
                Cell::Null,
                Cell::Null,
            ]);
            return fixes.into_iter().chain(unplaced).try_for_each(|[time, lon, lat]| {
                self.history.push(self.parser, self.origin, line, [id, time, lon, lat])
            });
        }
        if self.take_lists(&mut object, line, lines, outer)? {
            return Ok(());
        }
        let record = if geojson::is_feature(&object) {
            self.features.take(object, line, outer.crs.as_deref(), self.parser, self.origin)?
        } else {
            Some(flattened(object))
        };
        let Some(mut record) = record else { return Ok(()) };
        for (key, id) in &outer.ids {
            // A row's own `id` numbers the row.
            if key == "id" || !record.contains_key(key) {
                record.insert(key.clone(), id.clone());
            }
        }
        self.take_record(record, line)
    }

    /// Takes what is left of an object whose long list has been taken with `before`.
    pub fn take_rest(&mut self, mut object: Object, line: u64, lines: &Lines, before: &Outer) -> Result<(), Problem> {
        let now = self.outer_of(&object, &Outer::default());
        if now.ids != before.ids || now.crs != before.crs && !now.crs.as_deref().is_some_and(geojson::is_in_degrees) {
            let problem = Problem::new("an id or a coordinate system comes only after the long list that it is for");
            return Err(problem
                .hint("put the lists last, with `jq 'with_entries(select(.value | type != \"array\")) + .' FILE`"));
        }
        self.take_lists(&mut object, line, lines, &Outer::default()).map(drop)
    }

    /// Says whether the object has lists of rows, and is therefore none itself.
    fn take_lists(&mut self, object: &mut Object, line: u64, lines: &Lines, outer: &Outer) -> Result<bool, Problem> {
        let is_list =
            |(key, value): &(&String, &Value)| value.as_array().is_some_and(|items| self.are_rows(key, items, object));
        let keys: Vec<String> = object.iter().filter(is_list).map(|(key, _)| key.clone()).collect();
        for key in &keys {
            let (Some(Value::Array(items)), outer) = (object.remove(key), self.outer_of(object, outer)) else {
                continue;
            };
            let lines = lines
                .iter()
                .filter(|(list, _)| list == key)
                .flat_map(|(_, lines)| lines)
                .chain(std::iter::repeat(&line));
            items.into_iter().zip(lines).try_for_each(|(item, &line)| {
                self.take_item(item, line, &outer.for_list(key)).map_err(|problem| problem.line(line))
            })?;
        }
        Ok(!keys.is_empty())
    }

    /// Whether the list under `key` holds the rows, rather than being a value of a row.
    pub fn are_rows(&self, key: &str, items: &[Value], object: &Object) -> bool {
        let first = items.first().map(Value::as_object);
        if google::LISTS.contains(&key) || matches!(first, Some(None)) || geojson::is_feature(object) {
            return google::LISTS.contains(&key);
        }
        let has = |role| self.has(object, role);
        let is_located =
            |item: &Object| self.has(item, Role::Position) || self.has(item, Role::Place) && self.has(item, Role::Time);
        let holds_rows = |item: &Object| {
            geojson::is_feature(item)
                || is_located(item)
                || item.iter().any(|(key, value)| {
                    value.as_array().is_some_and(|items| !items.is_empty() && self.are_rows(key, items, item))
                })
        };
        let is_fix = has(Role::Position) && has(Role::Time);
        !is_fix
            && (first.flatten().is_some_and(holds_rows)
                || LISTS.contains(&key) && ![Role::Position, Role::Place, Role::Time].into_iter().any(has))
    }

    fn has(&self, object: &Object, role: Role) -> bool {
        let is_named =
            |(key, value): (&String, &Value)| self.parser.role_of(key) == Some(role) && !value[0].is_object();
        object
            .iter()
            .any(|entry| is_named(entry) || entry.1.as_object().is_some_and(|inner| inner.iter().any(is_named)))
    }

    pub fn outer_of(&self, object: &Object, outer: &Outer) -> Outer {
        let is_id = |(key, value): &(&String, &Value)| {
            (value.is_string() || value.is_number())
                && self.parser.role_of(key) == Some(Role::Id)
                && !object.contains_key("features")
        };
        let ids =
            outer.ids.iter().chain(object.iter().filter(is_id)).map(|(key, id)| (key.clone(), id.clone())).collect();
        Outer { ids, crs: geojson::crs_in(object.get("crs")).or_else(|| outer.crs.clone()), is_timeline: false }
    }

    pub fn bad_row(&mut self, line: u64, problem: Problem) -> Result<(), Problem> {
        self.parser.bad_row(self.origin, line, problem)
    }

    /// Takes what is held back, and tells whether there was any object.
    pub fn finish(mut self) -> Result<bool, Problem> {
        if !self.first_records.is_empty() {
            self.start_records()?;
        }
        Ok(self.has_any())
    }

    fn has_any(&self) -> bool {
        self.features.has_any()
            || self.history.has_any()
            || self.record_layout.is_some()
            || !self.first_records.is_empty()
    }

    fn take_record(&mut self, record: Object, line: u64) -> Result<(), Problem> {
        if let Some(layout) = &self.record_layout {
            // A flag may be written only where it is set, and so be unknown to the first records.
            let late: Vec<String> =
                record.keys().filter(|key| layout.names.binary_search(key).is_err()).cloned().collect();
            if let Some(reason) = (!late.is_empty()).then(|| flagged(&late, &texts(&record, &late))).flatten() {
                return self.parser.skip(reason);
            }
            return self.parser.row(layout, line, &texts(&record, &layout.names));
        }
        if record.len() > MAX_COLUMNS {
            return Err(Problem::new(format!("an object has more than the limit of {MAX_COLUMNS} fields")));
        }
        self.first_records.push((record, line));
        if self.first_records.len() == SAMPLE { self.start_records() } else { Ok(()) }
    }

    fn start_records(&mut self) -> Result<(), Problem> {
        let records = std::mem::take(&mut self.first_records);
        let mut names: Vec<String> = records.iter().flat_map(|(record, _)| record.keys().cloned()).collect();
        names.sort_unstable();
        names.dedup();
        // Keys have no order, so no column may pass for the id by being the first.
        names.insert(0, String::new());
        let sample: Vec<Vec<String>> = records
            .iter()
            .map(|(record, _)| texts(record, &names).into_iter().map(Cow::into_owned).collect())
            .collect();
        let layout = self.parser.layout(self.origin, &names, &sample)?;
        self.record_layout = Some(layout);
        records.into_iter().try_for_each(|(record, line)| self.take_record(record, line))
    }
}

/// An object with the values of inner objects as its own: `{"user": {"id": 7}}` has `user.id`.
pub(super) fn flattened(object: Object) -> Object {
    /// No column has so long a name, and it would be copied for every value inside.
    const MAX_KEY: usize = 64;
    let (mut flat, mut pending) = (Object::new(), vec![(String::new(), object)]);
    while let Some((prefix, object)) = pending.pop() {
        for (key, value) in object {
            let name = if prefix.is_empty() { key } else { format!("{prefix}.{key}") };
            match value {
                Value::Object(inner) if name.len() <= MAX_KEY => pending.push((name, inner)),
                value => drop(flat.insert(name, value)),
            }
        }
    }
    flat
}

fn texts<'v>(record: &'v Object, names: &[String]) -> Vec<Cow<'v, str>> {
    names.iter().map(|name| record.get(name).map(text).unwrap_or_default()).collect()
}

pub(super) fn text(value: &Value) -> Cow<'_, str> {
    match value {
        Value::Null => "".into(),
        Value::String(text) => text.into(),
        other => other.to_string().into(),
    }
}
