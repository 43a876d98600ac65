//! Results as Arrow batches, with the command's column names.

use std::sync::Arc;

use arrow_array::builder::{Float64Builder, Int64Builder, LargeStringBuilder};
use arrow_array::types::TimestampMicrosecondType;
use arrow_array::{ArrayRef, Int64Array, RecordBatch};
use arrow_pyarrow::PyArrowType;
use trajdb::{
    Contact, Coordinates, Encounter, GraphView, Group, Hit, Hits, Loss, Pass, RouteStep, TimeKind, Trajectory,
};

/// It reaches Python as a `pyarrow.RecordBatch`.
pub type Batch = PyArrowType<RecordBatch>;

/// The rows of a search.
#[derive(Default)]
pub struct Ranking {
    query: LargeStringBuilder,
    rank: Int64Builder,
    trajectory: LargeStringBuilder,
    similarity: Float64Builder,
}

impl Ranking {
    pub fn add(&mut self, query: &str, hits: &[Hit]) {
        for (rank, hit) in (1..).zip(hits) {
            self.query.append_value(query);
            self.rank.append_value(rank);
            self.trajectory.append_value(hit.id());
            self.similarity.append_value(hit.similarity());
        }
    }

    pub fn finish(mut self) -> Batch {
        batch([
            ("query", Arc::new(self.query.finish()) as ArrayRef),
            ("rank", Arc::new(self.rank.finish())),
            ("trajectory", Arc::new(self.trajectory.finish())),
            ("similarity", Arc::new(self.similarity.finish())),
        ])
    }
}

/// Each answer comes with its query's name.
pub fn passes(answers: &[(&str, Hits<Pass>)], kind: TimeKind) -> Batch {
    let rows =
        || answers.iter().flat_map(|(query, passes)| (1..).zip(passes).map(move |(rank, pass)| (*query, rank, pass)));
    batch([
        ("query", texts(rows().map(|(query, ..)| query))),
        ("rank", Arc::new(rows().map(|(_, rank, _)| Some(rank)).collect::<Int64Array>())),
        ("trajectory", texts(rows().map(|(.., pass)| pass.id()))),
        ("similarity", floats(rows().map(|(.., pass)| pass.similarity()))),
        ("start", times(rows().map(|(.., pass)| pass.start()), kind)),
        ("end", times(rows().map(|(.., pass)| pass.end()), kind)),
    ])
}

pub fn groups(groups: &[Group]) -> Batch {
    let rows = || (1..).zip(groups).flat_map(|(number, group)| group.members().iter().map(move |hit| (number, hit)));
    batch([
        ("group", Arc::new(rows().map(|(number, _)| Some(number)).collect::<Int64Array>()) as ArrayRef),
        ("trajectory", texts(rows().map(|(_, hit)| hit.id()))),
        ("similarity", floats(rows().map(|(_, hit)| hit.similarity()))),
    ])
}

pub fn route_steps(rows: &[RouteStep], kind: TimeKind) -> Batch {
    let numbers = |of: fn(&RouteStep) -> f64| floats(rows.iter().map(of));
    batch([
        ("start", times(rows.iter().map(|row| row.start), kind)),
        ("end", times(rows.iter().map(|row| row.end), kind)),
        ("query_vertex", texts(rows.iter().map(|row| row.query_vertex))),
        ("vertex", texts(rows.iter().map(|row| row.vertex))),
        ("distance", numbers(|row| row.distance)),
        ("followed", numbers(|row| row.followed)),
        ("missed", numbers(|row| row.missed)),
        ("strayed", numbers(|row| row.strayed)),
    ])
}

pub fn visits(trajectories: &[Trajectory], kind: TimeKind) -> Batch {
    let (mut ids, mut vertices) = (LargeStringBuilder::new(), LargeStringBuilder::new());
    let (mut starts, mut ends) = (Vec::new(), Vec::new());
    for trajectory in trajectories {
        for visit in trajectory.visits() {
            ids.append_value(trajectory.id());
            vertices.append_value(visit.vertex);
            starts.push(visit.start);
            ends.push(visit.end);
        }
    }
    batch([
        ("trajectory", Arc::new(ids.finish()) as ArrayRef),
        ("vertex", Arc::new(vertices.finish())),
        ("start", times(starts, kind)),
        ("end", times(ends, kind)),
    ])
}

pub fn encounters(rows: &[Encounter], kind: TimeKind) -> Batch {
    batch([
        ("start", times(rows.iter().map(|row| row.start), kind)),
        ("end", times(rows.iter().map(|row| row.end), kind)),
        ("query_vertex", texts(rows.iter().map(|row| row.query_vertex))),
        ("vertex", texts(rows.iter().map(|row| row.vertex))),
        ("distance", floats(rows.iter().map(|row| row.distance))),
        ("share", floats(rows.iter().map(|row| row.share))),
    ])
}

/// Each contact comes with its query's name.
pub fn contacts(rows: &[(&str, Contact)], kind: TimeKind) -> Batch {
    let contacts = || rows.iter().map(|(_, contact)| contact);
    let closest = || contacts().map(Contact::closest);
    batch([
        ("query", texts(rows.iter().map(|(query, _)| *query))),
        ("trajectory", texts(contacts().map(Contact::id))),
        ("start", times(contacts().map(Contact::start), kind)),
        ("end", times(contacts().map(Contact::end), kind)),
        ("query_vertex", texts(closest().map(|at| at.query_vertex))),
        ("vertex", texts(closest().map(|at| at.vertex))),
        ("distance", floats(closest().map(|at| at.distance))),
    ])
}

pub fn losses(rows: &[Loss], kind: TimeKind) -> Batch {
    let periods = || rows.iter().map(|loss| loss.period.as_ref());
    batch([
        ("trajectory", texts(rows.iter().map(|loss| loss.id.as_deref()))),
        ("start", times(periods().map(|period| period.map(|period| period.start)), kind)),
        ("end", times(periods().map(|period| period.map(|period| period.end)), kind)),
        ("cause", texts(rows.iter().map(|loss| loss.cause.as_str()))),
    ])
}

pub fn edges(graph: GraphView) -> trajdb::Result<Batch> {
    let edges = graph.edges().collect::<trajdb::Result<Vec<_>>>()?;
    Ok(batch([
        ("source", texts(edges.iter().map(|edge| edge.source))),
        ("target", texts(edges.iter().map(|edge| edge.target))),
        ("weight", floats(edges.iter().map(|edge| edge.weight))),
    ]))
}

pub fn vertices(graph: GraphView) -> trajdb::Result<Batch> {
    let vertices = graph.vertices().collect::<trajdb::Result<Vec<_>>>()?;
    let [x, y] = if graph.coordinates() == Some(Coordinates::Geographic) { ["lon", "lat"] } else { ["x", "y"] };
    Ok(batch([
        ("vertex", texts(vertices.iter().map(|vertex| vertex.name))),
        (x, floats(vertices.iter().map(|vertex| vertex.position.map(|(x, _)| x)))),
        (y, floats(vertices.iter().map(|vertex| vertex.position.map(|(_, y)| y)))),
    ]))
}

/// The command's word for a kind of time.
pub fn time_kind(kind: TimeKind) -> &'static str {
    if kind == TimeKind::Ticks { "ticks" } else { "timestamps" }
}

/// The command's word for a kind of coordinates.
pub fn coordinates(kind: Coordinates) -> &'static str {
    if kind == Coordinates::Geographic { "geographic" } else { "planar" }
}

pub fn batch<const N: usize>(columns: [(&str, ArrayRef); N]) -> Batch {
    // Always nullable, as pyarrow's own columns are, so that results can be concatenated with any others.
    let columns = columns.map(|(name, array)| (name, array, true));
    PyArrowType(RecordBatch::try_from_iter_with_nullable(columns).expect("the columns have one length"))
}

pub fn texts<'a>(values: impl Iterator<Item = impl Into<Option<&'a str>>>) -> ArrayRef {
    let mut column = LargeStringBuilder::new();
    column.extend(values.map(Into::into));
    Arc::new(column.finish())
}

pub fn floats(values: impl Iterator<Item = impl Into<Option<f64>>>) -> ArrayRef {
    let mut column = Float64Builder::new();
    column.extend(values.map(Into::into));
    Arc::new(column.finish())
}

pub fn times(ticks: impl IntoIterator<Item = impl Into<Option<i64>>>, kind: TimeKind) -> ArrayRef {
    let ticks = ticks.into_iter().map(Into::into).collect::<Int64Array>();
    if kind == TimeKind::Ticks {
        return Arc::new(ticks);
    }
    Arc::new(ticks.reinterpret_cast::<TimestampMicrosecondType>().with_timezone("UTC"))
}
