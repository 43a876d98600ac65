//! The names of positions, such as `7.0968/50.732`.

use std::collections::HashMap;
use std::fmt::{self, Write};
use std::sync::OnceLock;

use parking_lot::Mutex;

use super::Coordinates;

/// A point in open space. It stands wherever a vertex's name does, in a store with
/// [straight distances](crate::Distances::Straight).
///
/// ```
/// use trajdb::{Coordinates, Position, Query, Store};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("rides.trajdb");
/// let store = Store::builder().scale(200.0).create_in_open_space(path, Coordinates::Geographic)?;
/// let mut tx = store.begin_write()?;
/// tx.append("ann", [(Position::new(7.0968, 50.7320), 0..60), (Position::new(7.0982, 50.7374), 60..120)])?;
/// tx.commit()?;
///
/// let hits = store.snapshot()?.search(Query::visits([(Position::new(7.0970, 50.7321), 0..60)]))?;
/// assert_eq!(format!("{} {:.2}", hits[0].id(), hits[0].similarity()), "ann 0.91");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Position(String);

impl Position {
    /// The point at a longitude and a latitude, or at `x` and `y`. It is checked when it is used.
    #[must_use]
    pub fn new(x: f64, y: f64) -> Self {
        let mut name = String::new();
        write_name([x, y], &mut name);
        Self(name)
    }
}

impl AsRef<str> for Position {
    fn as_ref(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

/// Each number has a decimal point, so that a place called `12/5` is never taken for a position.
pub(crate) fn write_name([x, y]: [f64; 2], out: &mut String) {
    let point = |value: f64| if value.fract() == 0.0 { ".0" } else { "" };
    write!(out, "{x}{}/{y}{}", point(x), point(y)).expect("a string takes any text");
}

/// The position that a name spells, valid or not.
pub(crate) fn parse_name(name: &str) -> Option<[f64; 2]> {
    let number = |text: &str| text.parse().ok().filter(|value: &f64| text.contains('.') || !value.is_finite());
    let (x, y) = name.split_once('/')?;
    Some([number(x)?, number(y)?])
}

/// Holds the names of positions, which no file does, for as long as they are borrowed.
#[derive(Default)]
pub(crate) struct NameCache(OnceLock<Box<Shelves>>);

#[derive(Default)]
struct Shelves {
    /// For each vertex, the place of its name, counted from 1.
    places: Mutex<HashMap<u64, usize>>,
    /// Each is twice as long as the last. None ever moves, so a name can be lent while others are added.
    shelves: [[OnceLock<Shelf>; 8]; usize::BITS as usize / 8],
}

type Shelf = Box<[OnceLock<Box<str>>]>;

impl NameCache {
    pub fn name(&self, coordinates: Coordinates, vertex: u64) -> &str {
        let Shelves { places, shelves } = &**self.0.get_or_init(Box::default);
        let place = {
            let mut places = places.lock();
            let next = places.len() + 1;
            *places.entry(vertex).or_insert(next)
        };
        let len = 1 << place.ilog2();
        let shelf = shelves.as_flattened()[place.ilog2() as usize].get_or_init(|| vec![OnceLock::new(); len].into());
        shelf[place - len].get_or_init(|| {
            let mut name = String::with_capacity(24);
            write_name(coordinates.position(vertex), &mut name);
            name.into()
        })
    }
}
