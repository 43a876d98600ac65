//! The vertices that an import's rows may use: those stored, and those that its options bring.

use std::borrow::Cow;
use std::sync::Arc;

use crate::error::Result;
use crate::graph::GraphFile;
use crate::import::graphs::{Declared, read_declared_graph, read_places};
use crate::import::options::Options;
use crate::import::report::{Problem, Reporter, core_of_name, quoted};
use crate::space::parse_name;
use crate::{Coordinates, Distances, Graph};

/// Where the vertices that are to be stored come from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Source {
    Graph,
    Places,
    Rows,
    /// The stored graph stays as it is.
    Nowhere,
}

pub(in crate::import) struct KnownVertices<'a> {
    pub stored: Option<&'a GraphFile>,
    /// The stored graph as an open transaction has grown it.
    grown: Option<&'a Graph>,
    /// What the options bring; without edges if it is only places.
    pub given: Arc<Graph>,
    pub declared: Declared,
    source: Source,
    coordinates: Option<Coordinates>,
    /// `None` if the rows are to decide.
    distances: Option<Distances>,
}

impl<'a> KnownVertices<'a> {
    /// The stored graph and nothing else.
    pub fn closed(stored: &'a GraphFile) -> Self {
        Self {
            stored: Some(stored),
            grown: None,
            given: Arc::default(),
            source: Source::Nowhere,
            declared: Declared::default(),
            coordinates: stored.coordinates(),
            distances: Some(stored.kind_of_distances()),
        }
    }

    /// `stops` are the places that came with the rows.
    pub fn new(
        options: &Options,
        stops: Option<Graph>,
        stored: Option<&'a GraphFile>,
        grown: Option<&'a Graph>,
        reporter: &mut Reporter,
    ) -> Result<Self> {
        // A store that is planar takes its graph's file again as it is.
        let is_planar = stored.and_then(GraphFile::coordinates) == Some(Coordinates::Planar);
        let (mut given, mut source, declared) =
            given(&options.clone().planar(options.planar || is_planar), stops, reporter)?;
        let distances = stored.map(GraphFile::kind_of_distances).or(options.distances);
        if let Some((kept, asked)) = distances.zip(options.distances).filter(|(kept, asked)| kept != asked) {
            let problem = Problem::new(format!("the store was made with --distances {kept}, and keeps that kind"));
            return Err(problem.hint(format!("for --distances {asked}, import into a new store")).into());
        }
        if distances == Some(Distances::Straight) && source != Source::Rows {
            let unplaced = |error: crate::Error| {
                Problem::new(error.to_string()).hint("give the vertices' coordinates with --places")
            };
            given = given.named_places().map_err(unplaced)?.into();
        }
        if let Some(stored) = stored.filter(|_| !options.grow) {
            // The command that made a store may be given again, with the next file.
            if source == Source::Graph && grown.is_none() && !stored.includes(&given)? {
                return Err(Problem::new("the store has a graph, and the one given has more")
                    .hint("add it with --grow, or leave out --graph")
                    .into());
            }
            (given, source) = (Arc::default(), Source::Nowhere);
        }
        let of = |graph: &Graph| graph.has_coordinates().then_some(graph.coordinates);
        let coordinates = grown.and_then(of).or(stored.and_then(GraphFile::coordinates)).or_else(|| of(&given));
        Ok(Self { stored, grown, given, declared, source, coordinates, distances })
    }

    /// What the vertices' positions mean, if they have any.
    pub fn coordinates(&self) -> Option<Coordinates> {
        self.coordinates
    }

    /// The kind of distances for rows that have these coordinates, or name their places.
    pub fn distances(&self, rows: Option<Coordinates>) -> Distances {
        let are_bare_fixes = rows.is_some() && self.source == Source::Rows;
        self.distances.unwrap_or(if are_bare_fixes { Distances::Straight } else { Distances::Graph })
    }

    /// Whether there is a graph with edges, before the rows add any.
    pub fn has_edges(&self) -> bool {
        let mut in_memory = std::iter::once(&*self.given).chain(self.grown);
        in_memory.any(|graph| !graph.edges.is_empty()) || self.stored.is_some_and(|stored| stored.edge_count() > 0)
    }

    /// The graph as it will be stored, if the rows add nothing.
    pub fn whole_graph(&self) -> Result<Cow<'_, Graph>> {
        let mut graph = match (self.grown, self.stored) {
            (Some(grown), _) => grown.clone(),
            (None, Some(stored)) => stored.to_graph()?,
            (None, None) => return Ok(Cow::Borrowed(&self.given)),
        };
        graph.absorb(&self.given)?;
        Ok(Cow::Owned(graph))
    }

    /// Whether the rows' moves are to become edges, where distances follow edges.
    pub fn learns_edges(&self) -> bool {
        matches!(self.source, Source::Places | Source::Rows)
    }

    /// Whether the rows may bring new named vertices.
    pub fn learns_vertices(&self) -> bool {
        self.source == Source::Rows
    }

    /// Whether a row's place name is of more use than its coordinates.
    pub fn prefers_names(&self) -> bool {
        self.source == Source::Places
            || (self.coordinates.is_none() && (self.stored.is_some() || self.source == Source::Graph))
    }

    /// Refuses fixes that no vertex could be near.
    pub fn check_coordinates(&self, fixes: Coordinates) -> Result<(), Problem> {
        let (cause, hint) = match self.coordinates {
            None if self.prefers_names() => (
                "the rows have coordinates, but the graph's vertices have none",
                "give theirs with --places, or name the rows' vertex column with --place",
            ),
            Some(Coordinates::Planar) if fixes != Coordinates::Planar => {
                ("the rows have degrees, but the graph's coordinates are planar", "if the rows' are too, give --planar")
            }
            Some(Coordinates::Geographic) if fixes == Coordinates::Planar => {
                ("the rows' coordinates are planar, but the graph has degrees", "leave out --planar")
            }
            _ => return Ok(()),
        };
        Err(Problem::new(cause).hint(self.declared.note.as_deref().unwrap_or(hint)))
    }

    pub fn is_stored(&self, name: &str) -> Result<bool> {
        match (self.grown, self.stored) {
            (Some(grown), _) => Ok(grown.number(name).is_some()),
            (None, Some(stored)) => Ok(stored.number(name)?.is_some()),
            (None, None) => Ok(false),
        }
    }

    pub fn has(&self, name: &str) -> Result<bool> {
        Ok(self.given.number(name).is_some() || self.is_stored(name)?)
    }

    /// Refuses a place that is no vertex and cannot become one.
    pub fn admit(&self, name: &str, wants_hint: bool) -> Result<(), Problem> {
        let is_straight = self.distances == Some(Distances::Straight);
        if (is_straight && parse_name(name).is_some())
            || (!is_straight && self.learns_vertices() && self.coordinates.is_none())
            || self.has(name).map_err(|error| Problem::new(error.to_string()).beyond_row())?
        {
            return Ok(());
        }
        let problem = Problem::new(format!("vertex {} is not in the graph", quoted(name)));
        Err(match (wants_hint.then(|| self.similar_name(name)).flatten(), self.source) {
            (Some(similar), _) => {
                problem.hint(format!("the graph has {}; names are compared as text", quoted(similar)))
            }
            (None, Source::Graph) => problem,
            (None, Source::Places | Source::Rows) => problem.hint("give its coordinates in the file of --places"),
            (None, Source::Nowhere) => problem.hint("an import adds new vertices to a store only with --grow"),
        })
    }

    fn similar_name(&self, name: &str) -> Option<&str> {
        /// Enough for a good guess.
        const TRIED: usize = 100_000;
        let core = |name: &str| core_of_name(name.trim_start_matches('0'));
        let stored = self
            .stored
            .into_iter()
            .flat_map(|stored| (0..stored.vertex_count()).filter_map(|vertex| stored.name(vertex).ok()));
        let wanted = core(name);
        self.given.names.iter().map(AsRef::as_ref).chain(stored).take(TRIED).find(|other| core(other) == wanted)
    }

    pub fn position(&self, name: &str) -> Result<Option<[f64; 2]>> {
        let within = |graph: &Graph| Some(graph.positions[graph.number(name)? as usize]).filter(|[x, _]| !x.is_nan());
        match (within(&self.given).or_else(|| within(self.grown?)), self.stored) {
            (None, Some(stored)) => stored.number(name)?.map_or(Ok(None), |vertex| stored.position(vertex.into())),
            (position, _) => Ok(position),
        }
    }

    /// Every named vertex that has a position, in the order of their names.
    pub fn positions(&self) -> Result<Vec<(&str, [f64; 2])>> {
        let in_memory =
            std::iter::once(&*self.given).chain(self.grown).flat_map(|graph| graph.names.iter().zip(&graph.positions));
        let mut positions: Vec<_> =
            in_memory.filter(|(_, [x, _])| !x.is_nan()).map(|(name, &position)| (&**name, position)).collect();
        if let Some(stored) = self.stored {
            for (vertex, &position) in
                (0..).zip(stored.named_positions()?).filter(|(_, at)| at.iter().all(|axis| axis.is_finite()))
            {
                positions.push((stored.name(vertex)?, position));
            }
        }
        positions.sort_by_key(|&(name, _)| name);
        positions.dedup_by_key(|&mut (name, _)| name);
        Ok(positions)
    }
}

fn given(options: &Options, stops: Option<Graph>, reporter: &mut Reporter) -> Result<(Arc<Graph>, Source, Declared)> {
    let (graph, source) = match (&options.graph, &options.graph_in_memory, &options.places) {
        (Some(file), ..) => {
            return read_declared_graph(file, options, reporter)
                .map(|(graph, declared)| (graph.into(), Source::Graph, declared));
        }
        (None, Some(graph), None) => (Arc::clone(graph), Source::Graph),
        (None, Some(graph), Some(places)) => {
            let mut placed = Graph::clone(graph);
            placed.absorb(&read_places(places, options)?)?;
            (placed.into(), Source::Graph)
        }
        (None, None, Some(places)) => (read_places(places, options)?.into(), Source::Places),
        (None, None, None) => stops.map_or((Arc::default(), Source::Rows), |stops| (stops.into(), Source::Places)),
    };
    Ok((graph, source, Declared::default()))
}
