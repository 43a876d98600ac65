//! JSON as a stream of objects: one a line, in an array, or in the array of an outer object.

use std::fmt;
use std::rc::Rc;

use serde_core::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value};

use super::geojson::Objects;
use super::text::{Lenient, MAX_DEPTH, Position, Text, Window, starts_as_comment};
use crate::import::columns::{Origin, RowParser};
use crate::import::report::Problem;

/// The most bytes in one object, such as a feature with its whole track.
const MAX_OBJECT: usize = 64 << 20;
/// The keys under which an outer object keeps its objects.
const LISTS: [&str; 8] = ["features", "data", "records", "rows", "points", "locations", "events", "items"];

/// Whether a text that starts so is JSON, and not a table whose first name is in brackets.
pub(super) fn starts(mut head: &[u8]) -> bool {
    while let Some(end) = memchr::memchr(b'\n', head).filter(|_| starts_as_comment(head)) {
        head = head[end..].trim_ascii_start();
    }
    match head {
        [b'{', ..] => true,
        [b'[', rest @ ..] => matches!(rest.trim_ascii_start(), [] | [b'{' | b'[' | b']', ..]),
        _ => false,
    }
}

/// Reads a file, and tells whether it has objects.
pub(super) fn read(text: Text, origin: &Origin, parser: &mut RowParser) -> Result<bool, Problem> {
    let (window, position) = Window::new(text, MAX_OBJECT, "an object");
    let mut stream = Stream { objects: Objects::new(origin, parser), window, position, has_lines: false };
    while let Some(line) = stream.window.next_line_with_text()? {
        stream.position.renew();
        stream.read_value(line)?;
    }
    stream.objects.finish()
}

struct Stream<'a, 'c> {
    objects: Objects<'a, 'c>,
    window: Window,
    position: Rc<Position>,
    /// Whether the file has shown itself as JSON Lines. Then a line that is cut off spoils no other.
    has_lines: bool,
}

impl Stream<'_, '_> {
    fn read_value(&mut self, line: u64) -> Result<(), Problem> {
        let mut sink = Sink {
            objects: &mut self.objects,
            position: &self.position,
            problem: None,
            is_in_list: false,
            has_list: false,
        };
        let mut json = serde_json::Deserializer::from_reader(Lenient::new(&mut self.window, self.has_lines));
        let Err(error) = (&mut sink).deserialize(&mut json) else {
            self.has_lines = self.position.line() == line;
            return Ok(());
        };
        if let Some(problem) = sink.problem {
            return Err(problem);
        }
        let message = error.to_string();
        if message.starts_with("recursion limit") {
            return Err(Problem::new(format!("values are nested deeper than the limit of {MAX_DEPTH}")).line(line));
        }
        // The parser counts from the start of this value, and the window from that of the file.
        let problem =
            Problem::new(format!("cannot read the JSON: {}", message.split(" at line ").next().unwrap_or_default()));
        if error.is_io() || sink.has_list || error.line() > 1 {
            return Err(problem.line(line + (error.line() as u64).saturating_sub(1)));
        }
        // In JSON Lines, the next line makes a fresh start.
        if self.position.line() == line {
            std::io::BufRead::skip_until(&mut self.window, b'\n')?;
        }
        self.objects.bad_row(line, problem)
    }
}

/// Hands on each object as soon as it is parsed.
struct Sink<'s, 'a, 'c> {
    objects: &'s mut Objects<'a, 'c>,
    position: &'s Position,
    problem: Option<Problem>,
    is_in_list: bool,
    has_list: bool,
}

impl<'de> DeserializeSeed<'de> for &mut Sink<'_, '_, '_> {
    type Value = ();

    fn deserialize<D: de::Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &mut Sink<'_, '_, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object, or a list of objects")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        if self.is_in_list {
            return Err(de::Error::custom("a list holds lists, where objects with named values are needed"));
        }
        (self.is_in_list, self.has_list) = (true, true);
        while list.next_element_seed(&mut *self)?.is_some() {
            self.position.renew();
        }
        self.is_in_list = false;
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        let (line, mut object) = (self.position.line(), Map::new());
        while let Some(key) = entries.next_key::<String>()? {
            let value = if !self.is_in_list && LISTS.contains(&key.as_str()) {
                entries.next_value_seed(ListOrValue(self))?
            } else {
                entries.next_value()?
            };
            object.insert(key, value);
        }
        if self.has_list && !self.is_in_list {
            return Ok(());
        }
        self.objects.take(object, line).map_err(|problem| {
            self.problem = Some(problem.line(line));
            de::Error::custom("stopped")
        })
    }
}

/// Streams a list into the sink, and gives back any other value: `data` may as well be a row's own.
struct ListOrValue<'k, 's, 'a, 'c>(&'k mut Sink<'s, 'a, 'c>);

impl<'de> DeserializeSeed<'de> for ListOrValue<'_, '_, '_, '_> {
    type Value = Value;

    fn deserialize<D: de::Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        deserializer.deserialize_any(self)
    }
}

macro_rules! visit_as_value {
    ($($method:ident: $type:ty),*) => {
        $(fn $method<E>(self, value: $type) -> Result<Value, E> {
            Ok(value.into())
        })*
    };
}

impl<'de> Visitor<'de> for ListOrValue<'_, '_, '_, '_> {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("any value")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Value, A::Error> {
        self.0.visit_seq(list).map(|()| Value::Null)
    }

    fn visit_map<A: MapAccess<'de>>(self, entries: A) -> Result<Value, A::Error> {
        de::Deserialize::deserialize(de::value::MapAccessDeserializer::new(entries))
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    visit_as_value!(visit_bool: bool, visit_i64: i64, visit_u64: u64, visit_f64: f64, visit_str: &str);
}
