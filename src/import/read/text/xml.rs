//! XML as elements that open and close, within the limits on length and nesting.

use std::rc::Rc;

use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::decode::Text;
use super::window::{Position, Window};
use super::{MAX_DEPTH, MAX_LINE};
use crate::import::report::Problem;

pub(in crate::import) struct Xml {
    reader: Reader<Window>,
    position: Rc<Position>,
    buffer: Vec<u8>,
    depth: usize,
}

pub(in crate::import) enum XmlEvent {
    Open(Element),
    /// An element ends: its name without a prefix, and the text since the last tag.
    Close(String, String),
}

pub(in crate::import) struct Element(BytesStart<'static>);

impl Element {
    /// The name without a prefix.
    pub fn name(&self) -> &str {
        self.0.local_name().into_inner()
    }

    pub fn attribute(&self, name: &str) -> Result<Option<String>, Problem> {
        let Some(attribute) = self.0.try_get_attribute(name).map_err(malformed)? else { return Ok(None) };
        Ok(Some(attribute.normalized_value(XmlVersion::Implicit1_0).map_err(malformed)?.into_owned()))
    }
}

impl Xml {
    pub fn new(text: Text) -> Self {
        let (window, position) = Window::new(text, MAX_LINE, "a tag or a text");
        let mut reader = Reader::from_reader(window);
        reader.config_mut().expand_empty_elements = true;
        Self { reader, position, buffer: Vec::new(), depth: 0 }
    }

    /// Opens the outermost element, and gives its name.
    pub fn root(&mut self) -> Result<String, Problem> {
        match self.next_event().map_err(|problem| problem.line(self.position.line()))? {
            Some(XmlEvent::Open(root)) => Ok(root.name().to_owned()),
            _ => Ok(String::new()),
        }
    }

    /// Hands every event to `each`, with the number of elements around its own, and its line.
    pub fn for_each(
        mut self,
        mut each: impl FnMut(XmlEvent, usize, u64) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        while let Some(event) = self.next_event().map_err(|problem| problem.line(self.position.line()))? {
            let (depth, line) = (self.depth - usize::from(matches!(event, XmlEvent::Open(_))), self.position.line());
            each(event, depth, line).map_err(|problem| problem.line(line))?;
        }
        Ok(())
    }

    fn next_event(&mut self) -> Result<Option<XmlEvent>, Problem> {
        self.position.renew();
        let mut text = String::new();
        loop {
            self.buffer.clear();
            match self.reader.read_event_into(&mut self.buffer).map_err(malformed)? {
                Event::Start(_) if self.depth == MAX_DEPTH => {
                    return Err(Problem::new(format!("elements are nested deeper than the limit of {MAX_DEPTH}")));
                }
                Event::Start(start) => {
                    self.depth += 1;
                    return Ok(Some(XmlEvent::Open(Element(start.into_owned()))));
                }
                Event::End(end) => {
                    self.depth = self.depth.saturating_sub(1);
                    return Ok(Some(XmlEvent::Close(end.local_name().into_inner().to_owned(), text)));
                }
                Event::Text(part) => text += &part.xml10_content(),
                Event::CData(part) => text += &part.xml10_content(),
                Event::GeneralRef(reference) => {
                    text.extend(reference.resolve_char_ref().map_err(malformed)?);
                    text += resolve_predefined_entity(&reference).unwrap_or_default();
                }
                Event::Eof if self.depth > 0 => {
                    return Err(Problem::new("the file ends inside an element; it is cut off"));
                }
                Event::Eof => return Ok(None),
                _ => {}
            }
        }
    }
}

fn malformed(cause: impl std::fmt::Display) -> Problem {
    Problem::new(format!("cannot read the XML: {cause}"))
}
