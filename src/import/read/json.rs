//! JSON as a stream of objects: one a line, in an array, or in the array of an outer object.

use std::fmt;
use std::rc::Rc;

use serde_core::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value};

use super::objects::{Lines, Objects, Outer};
use super::text::{Lenient, MAX_DEPTH, Position, Text, Window, starts_as_comment};
use crate::import::columns::{Origin, RowParser};
use crate::import::report::Problem;

/// The most bytes in one object, such as a feature with its whole track.
const MAX_OBJECT: usize = 64 << 20;
/// A list is held back for so many bytes, as what its object says after it may bear on its rows.
const HELD: usize = 1 << 20;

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
        let mut sink =
            Sink { objects: &mut self.objects, position: &self.position, problem: None, is_streaming: false };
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
        if error.is_io() || sink.is_streaming || error.line() > 1 {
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
    /// Whether objects have been handed on before the end of the outermost value.
    is_streaming: bool,
}

impl Sink<'_, '_, '_> {
    fn stop_at<E: de::Error>(&mut self, line: u64, outcome: Result<(), Problem>) -> Result<(), E> {
        outcome.map_err(|problem| {
            self.problem = Some(problem.line(line));
            de::Error::custom("stopped")
        })
    }

    fn stream<E: de::Error>(&mut self, (item, line): (Value, u64), outer: &Outer) -> Result<(), E> {
        self.is_streaming = true;
        self.position.renew();
        let outcome = self.objects.take_item(item, line, outer);
        self.stop_at(line, outcome)
    }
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
        self.is_streaming = true;
        while let Some(item) = list.next_element_seed(WithLine(self.position))? {
            self.stream(item, &Outer::default())?;
        }
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        let (line, mut object, mut lines, mut streamed_with) = (self.position.line(), Map::new(), Lines::new(), None);
        while let Some(key) = entries.next_key::<String>()? {
            let member =
                Member { sink: self, key: &key, object: &object, lines: &mut lines, streamed_with: &mut streamed_with };
            let value = entries.next_value_seed(member)?;
            object.insert(key, value);
        }
        let outcome = match streamed_with {
            Some(outer) => self.objects.take_rest(object, line, &lines, &outer),
            None => self.objects.take(object, line, &lines, &Outer::default()),
        };
        self.stop_at(line, outcome)
    }
}

/// An item of a list, and the line on which it starts.
struct WithLine<'p>(&'p Position);

impl<'de> DeserializeSeed<'de> for WithLine<'_> {
    type Value = (Value, u64);

    fn deserialize<D: de::Deserializer<'de>>(self, deserializer: D) -> Result<(Value, u64), D::Error> {
        let line = self.0.line();
        Ok((de::Deserialize::deserialize(deserializer)?, line))
    }
}

/// A value of the outermost object. A long list of rows goes to the sink, and leaves an empty one.
struct Member<'m, 's, 'a, 'c> {
    sink: &'m mut Sink<'s, 'a, 'c>,
    key: &'m str,
    /// The values before it.
    object: &'m Map<String, Value>,
    lines: &'m mut Lines,
    streamed_with: &'m mut Option<Outer>,
}

impl<'de> DeserializeSeed<'de> for Member<'_, '_, '_, '_> {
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

impl<'de> Visitor<'de> for Member<'_, '_, '_, '_> {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("any value")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Value, A::Error> {
        let Self { sink, key, object, lines, streamed_with } = self;
        let (mut items, mut their_lines, mut outer, mut is_judged) = (Vec::new(), Vec::new(), None, false);
        while let Some((item, line)) = list.next_element_seed(WithLine(sink.position))? {
            items.push(item);
            their_lines.push(line);
            if sink.position.taken() > HELD
                && !std::mem::replace(&mut is_judged, true)
                && sink.objects.are_rows(key, &items, object)
            {
                outer = Some(sink.objects.outer_of(object, &Outer::default()));
            }
            if let Some(outer) = &outer {
                items
                    .drain(..)
                    .zip(their_lines.drain(..))
                    .try_for_each(|item| sink.stream(item, &outer.for_list(key)))?;
            }
        }
        *streamed_with = streamed_with.take().or(outer);
        lines.push((key.to_owned(), their_lines));
        Ok(items.into())
    }

    fn visit_map<A: MapAccess<'de>>(self, entries: A) -> Result<Value, A::Error> {
        de::Deserialize::deserialize(de::value::MapAccessDeserializer::new(entries))
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    visit_as_value!(visit_bool: bool, visit_i64: i64, visit_u64: u64, visit_f64: f64, visit_str: &str);
}
