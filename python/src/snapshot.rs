//! Reading.

use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};
use trajdb::IdSet;
use trajdb::command::{self, Cell};
use trajdb::import::{parse_duration, parse_place, parse_time, settings};
use trajdb::page::{self, Basemap, Question};

use crate::error::convert;
use crate::import::{self, Data, Report};
use crate::output::{self, Batch, Ranking};
use crate::query::{Given, Settings, Subject, Window};
use crate::runner::{self, Caller};
use crate::shapes;

/// About how many visits go into one batch of a whole store's.
const BATCH_ROWS: usize = 1 << 18;

#[pyclass(frozen, module = "trajdb._native")]
pub struct Snapshot {
    pub inner: trajdb::Snapshot,
    pub threads: usize,
}

/// A vertex, a start, an end, and the vertex's position.
type Whereabouts = (String, i64, i64, Option<(f64, f64)>);

/// A value of the command's `info`.
#[derive(IntoPyObject)]
enum Fact {
    Text(&'static str),
    Count(u64),
    Tick(i64),
    Number(f64),
    Settings(BTreeMap<&'static str, String>),
}

impl Snapshot {
    fn read<T: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce(&trajdb::Snapshot, &Caller) -> trajdb::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let snapshot = self.inner.clone();
        runner::read(py, self.threads, move |caller| work(&snapshot.with_cancel(&caller.cancel), caller))
    }
}

/// The distance and the ticks of a contact.
fn contact_limits(snapshot: &trajdb::Snapshot, distance: Option<f64>, length: &str) -> trajdb::Result<(f64, u64)> {
    let ticks = parse_duration(length, snapshot.time_kind())?.unsigned_abs();
    Ok((distance.unwrap_or_else(|| command::default_distance(snapshot)), ticks))
}

#[pymethods]
impl Snapshot {
    fn search(&self, py: Python, subjects: Vec<Subject>, keywords: &Bound<PyDict>) -> PyResult<Batch> {
        let settings = Settings::new(keywords)?;
        self.read(py, move |snapshot, caller| {
            let queries = subjects.iter().map(|of| settings.query(of));
            let mut ranking = Ranking::default();
            for (hits, (name, _)) in
                caller.progress.of("searching", subjects.len(), snapshot.search_batch(queries)).zip(&subjects)
            {
                ranking.add(name, settings.answer(subjects.len(), hits)?.as_deref().unwrap_or_default());
            }
            Ok(ranking.finish())
        })
    }

    fn passes(&self, py: Python, subjects: Vec<Subject>, keywords: &Bound<PyDict>) -> PyResult<Batch> {
        let settings = Settings::new(keywords)?;
        self.read(py, move |snapshot, caller| {
            let (queries, mut answers) = (subjects.iter().map(|of| settings.query(of)), Vec::new());
            for (passes, (name, _)) in
                caller.progress.of("searching", subjects.len(), snapshot.passes_batch(queries)).zip(&subjects)
            {
                answers.extend(settings.answer(subjects.len(), passes)?.map(|passes| (name.as_str(), passes)));
            }
            Ok(output::passes(&answers, snapshot.time_kind()))
        })
    }

    fn groups(&self, py: Python, keywords: &Bound<PyDict>) -> PyResult<Batch> {
        let settings = Settings::new(keywords)?;
        self.read(py, move |snapshot, caller| {
            caller.progress.set("grouping", 0, None);
            Ok(output::groups(&snapshot.groups(settings.grouping())?))
        })
    }

    /// The similarities of distinct ids to each other, a query's after another's.
    fn similarities(&self, py: Python, ids: Vec<String>, keywords: &Bound<PyDict>) -> PyResult<Batch> {
        let settings = Settings::new(keywords)?;
        self.read(py, move |snapshot, caller| {
            let (among, subjects) =
                (IdSet::from(ids.clone()), ids.iter().map(|id| (id.clone(), Given::Stored(id.clone()))));
            let queries = subjects.map(|of| settings.query(&of).only_ids(&among).top(ids.len()));
            let (positions, mut cells): (HashMap<&str, usize>, _) =
                (ids.iter().map(String::as_str).zip(0..).collect(), vec![0.0; ids.len().pow(2)]);
            let answers = caller.progress.of("comparing", ids.len(), snapshot.search_batch(queries));
            for (hits, row) in answers.zip(cells.chunks_mut(ids.len().max(1))) {
                for hit in settings.answer(usize::MAX, hits)?.iter().flatten() {
                    row[positions[hit.id()]] = hit.similarity();
                }
            }
            Ok(output::batch([("similarity", std::sync::Arc::new(arrow_array::Float64Array::from(cells)) as _)]))
        })
    }

    /// Without a subject, the page is of the groups. `kind` says whether it is of passes, and for contacts has their
    /// distance and least duration.
    fn view(
        &self,
        py: Python,
        subject: Option<Subject>,
        kind: (bool, Option<(Option<f64>, String)>),
        basemap: Option<(Option<String>, Option<String>)>,
        keywords: &Bound<PyDict>,
    ) -> PyResult<String> {
        let settings = Settings::new(keywords)?;
        let (passes, contact) = kind;
        self.read(py, move |snapshot, caller| {
            caller.progress.set("drawing", 0, None);
            let basemap = basemap.map(|(url, credit)| Basemap::new(url.as_deref(), credit.as_deref())).transpose()?;
            let question = match (subject.as_ref().map(|of| settings.query(of)), contact) {
                (None, _) => Question::Groups { grouping: settings.grouping(), top: settings.k.unwrap_or_default() },
                (Some(query), Some((distance, length))) => {
                    let (distance, min_duration) = contact_limits(snapshot, distance, &length)?;
                    Question::Contacts { query, distance, min_duration }
                }
                (Some(query), None) if passes => Question::Passes(query),
                (Some(query), None) => Question::Search(query),
            };
            page::draw(snapshot, subject.as_ref().map_or("", |(name, _)| name), question, basemap.as_ref())
        })
    }

    fn similarity(&self, py: Python, subject: Subject, id: String, keywords: &Bound<PyDict>) -> PyResult<f64> {
        let settings = Settings::new(keywords)?;
        self.read(py, move |snapshot, _| snapshot.similarity(settings.query(&subject), &id))
    }

    fn explain(&self, py: Python, subject: Subject, id: String, keywords: &Bound<PyDict>) -> PyResult<Batch> {
        let settings = Settings::new(keywords)?;
        self.read(py, move |snapshot, _| {
            if settings.route {
                return Ok(output::route_steps(
                    &snapshot.explain_route(settings.query(&subject), &id)?,
                    snapshot.time_kind(),
                ));
            }
            Ok(output::encounters(&snapshot.explain(settings.query(&subject), &id)?, snapshot.time_kind()))
        })
    }

    fn contacts(
        &self,
        py: Python,
        subjects: Vec<Subject>,
        distance: Option<f64>,
        min_duration: String,
        keywords: &Bound<PyDict>,
    ) -> PyResult<Batch> {
        let settings = Settings::new(keywords)?;
        self.read(py, move |snapshot, caller| {
            let (distance, min_duration) = contact_limits(snapshot, distance, &min_duration)?;
            let mut rows = Vec::new();
            for subject in caller.progress.of("tracing contacts", subjects.len(), subjects.iter()) {
                let contacts = snapshot.contacts(settings.query(subject), distance, min_duration);
                let contacts = settings.answer(subjects.len(), contacts)?.unwrap_or_default();
                rows.extend(contacts.into_iter().map(|contact| (subject.0.as_str(), contact)));
            }
            Ok(output::contacts(&rows, snapshot.time_kind()))
        })
    }

    /// The trajectories in `data`, on the store's vertices. Those of a `route` need no times.
    fn read_subjects(
        &self,
        py: Python,
        data: Data,
        route: bool,
        keywords: &Bound<PyDict>,
    ) -> PyResult<(Vec<Subject>, Report)> {
        let options = import::options(keywords)?;
        self.read(py, move |snapshot, caller| {
            let import = data.into_import(options, caller);
            let (queries, summary) = if route { import.into_routes(snapshot) } else { import.into_queries(snapshot) }?;
            let subjects = queries.iter().map(|query| {
                let visits = query.visits().map(|(vertex, time)| (vertex.to_owned(), time.start, time.end));
                (query.id().to_owned(), Given::Visits(visits.collect()))
            });
            Ok((subjects.collect(), summary.into()))
        })
    }

    /// Those of `ids` that are stored, with their visits.
    fn stored_subjects(&self, py: Python, ids: Vec<String>) -> PyResult<Vec<Subject>> {
        self.read(py, move |snapshot, _| {
            let stored = ids.iter().filter_map(|id| snapshot.get(id).transpose());
            let subject = |trajectory: trajdb::Trajectory| {
                let visits = trajectory.visits().map(|visit| (visit.vertex.to_owned(), visit.start, visit.end));
                (trajectory.id().to_owned(), Given::Visits(visits.collect()))
            };
            stored.map(|trajectory| trajectory.map(subject)).collect()
        })
    }

    /// The visits of the first few of `ids`, and how many those are. An unknown id has none.
    fn visits(&self, py: Python, ids: Vec<String>) -> PyResult<(Batch, usize)> {
        self.read(py, move |snapshot, _| {
            let (mut trajectories, mut rows, mut taken) = (Vec::new(), 0, 0);
            while taken < ids.len() && rows < BATCH_ROWS {
                let trajectory = snapshot.get(&ids[taken])?;
                rows += trajectory.as_ref().map_or(0, |trajectory| trajectory.visits().count());
                trajectories.extend(trajectory);
                taken += 1;
            }
            Ok((output::visits(&trajectories, snapshot.time_kind()), taken))
        })
    }

    fn visits_during(&self, py: Python, id: String, window: (i64, i64)) -> PyResult<Batch> {
        self.read(py, move |snapshot, _| {
            Ok(output::visits(snapshot.get_during(&id, window.0..window.1)?.as_slice(), snapshot.time_kind()))
        })
    }

    /// Without a time, the last visit.
    fn visit_at(&self, py: Python, id: String, time: Option<i64>) -> PyResult<Option<Whereabouts>> {
        self.read(py, move |snapshot, _| {
            let visit = time.map_or_else(|| snapshot.last_visit(&id).map(Some), |time| snapshot.visit_at(&id, time))?;
            visit
                .map(|visit| {
                    Ok((visit.vertex.to_owned(), visit.start, visit.end, snapshot.graph().position(visit.vertex)?))
                })
                .transpose()
        })
    }

    fn ids(&self, py: Python, window: Option<(i64, i64)>) -> PyResult<Vec<String>> {
        self.read(py, move |snapshot, _| match window {
            Some((start, end)) => Ok(snapshot.ids_during(start..end)?.into_iter().map(str::to_owned).collect()),
            None => snapshot.ids().map(|id| id.map(str::to_owned)).collect(),
        })
    }

    fn contains(&self, py: Python, id: String) -> PyResult<bool> {
        self.read(py, move |snapshot, _| Ok(snapshot.get(&id)?.is_some()))
    }

    fn graph(&self, py: Python) -> PyResult<import::Graph> {
        self.read(py, |snapshot, _| snapshot.graph().to_graph().map(import::Graph))
    }

    fn shape(&self, py: Python, source: String, target: String) -> PyResult<Vec<(f64, f64)>> {
        self.read(py, move |snapshot, _| snapshot.graph().shape(&source, &target))
    }

    fn edges(&self, py: Python) -> PyResult<Batch> {
        self.read(py, |snapshot, _| output::edges(snapshot.graph()))
    }

    fn vertices(&self, py: Python) -> PyResult<Batch> {
        self.read(py, |snapshot, _| output::vertices(snapshot.graph()))
    }

    fn info<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let facts = self.read(py, |snapshot, _| {
            let facts = command::facts(snapshot, &snapshot.info()?).map(|(key, cell)| match cell {
                Cell::Text(text) => (key, Some(Fact::Text(text))),
                Cell::Count(count) => (key, Some(Fact::Count(count))),
                Cell::Time(tick, _) => (key, Some(Fact::Tick(tick))),
                Cell::Share(number) | Cell::Distance(number) | Cell::Number(number) => {
                    (key, Some(Fact::Number(number)))
                }
                Cell::Missing => (key, None),
            });
            Ok(facts.into_iter().chain([("settings", Some(Fact::Settings(settings(snapshot).into_iter().collect())))]))
        })?;
        facts.into_py_dict(py)
    }

    fn coordinates(&self) -> Option<&'static str> {
        self.inner.graph().coordinates().map(output::coordinates)
    }

    fn lines(&self, py: Python, ids: Vec<String>, window: Window) -> PyResult<Batch> {
        self.read(py, move |snapshot, caller| shapes::lines(snapshot, &ids, window, caller))
    }

    fn points(&self, py: Python, ids: Vec<String>, window: Window) -> PyResult<Batch> {
        self.read(py, move |snapshot, caller| shapes::points(snapshot, &ids, window, caller))
    }

    fn backup(&self, py: Python, target: PathBuf) -> PyResult<()> {
        self.read(py, |snapshot, _| snapshot.backup(target))
    }

    fn get_property(&self, key: &str) -> Option<&str> {
        self.inner.property(key)
    }

    fn distances(&self) -> String {
        self.inner.graph().distances().to_string()
    }

    fn time_kind(&self) -> &'static str {
        output::time_kind(self.inner.time_kind())
    }

    fn parse_place(&self, py: Python, text: String) -> PyResult<String> {
        self.read(py, move |snapshot, _| parse_place(&text, snapshot).map(|(vertex, _)| vertex))
    }

    fn parse_time(&self, py: Python, text: &str) -> PyResult<i64> {
        parse_time(text, &self.inner).map_err(|error| convert(py, &error))
    }
}
