//! `GraphML`, as `OSMnx` and `NetworkX` write it.

use std::collections::HashMap;

use super::builder::{GraphBuilder, position};
use crate::Coordinates;
use crate::import::columns::{LAT, LON, WEIGHT, Words, X, Y};
use crate::import::options::Options;
use crate::import::read::text::{Decimal, Element, Text, Xml, XmlEvent, number, plain_name};
use crate::import::report::{Problem, quoted};

/// Values by their attributes' plain names.
#[derive(Clone, Default)]
struct Data {
    names: Vec<String>,
    values: Vec<String>,
}

impl Data {
    /// Later values come first, and so hide the defaults.
    fn set(&mut self, name: String, value: String) {
        self.names.insert(0, name);
        self.values.insert(0, value);
    }

    fn get(&self, words: Words) -> Option<&str> {
        words.column(&self.names).map(|index| self.values[index].trim())
    }
}

#[derive(Default)]
struct Reader {
    /// The plain names of the attributes that matter, by their keys.
    keys: HashMap<String, String>,
    weight: Option<String>,
    defaults: Data,
    /// The attribute whose key or data is open.
    attribute: Option<String>,
    /// The open node's id, or the open edge's ends.
    ends: Vec<String>,
    data: Data,
}

pub(super) fn read(text: Text, options: &Options, builder: &mut GraphBuilder) -> Result<(), Problem> {
    let mut reader = Reader { weight: options.weight.as_deref().map(plain_name), ..Reader::default() };
    Xml::new(text).for_each(|event, depth, _| match event {
        XmlEvent::Open(element) if depth == 0 && element.name() != "graphml" => {
            Err(Problem::new(format!("it is XML with the root <{}>, and not GraphML", element.name())))
        }
        XmlEvent::Open(element) => reader.open(&element),
        XmlEvent::Close(name, text) => reader.close(&name, text, builder),
    })?;
    if options.planar {
        builder.coordinates = Some(Coordinates::Planar);
    }
    match &options.weight {
        Some(weight) if !reader.keys.values().any(|name| *name == plain_name(weight)) => {
            Err(Problem::new(format!("--weight names {}, but the edges have no such attribute", quoted(weight))))
        }
        _ => Ok(()),
    }
}

impl Reader {
    fn open(&mut self, element: &Element) -> Result<(), Problem> {
        let required =
            |name| element.attribute(name)?.ok_or_else(|| Problem::new(format!("<{}> has no {name}", element.name())));
        match element.name() {
            "key" => {
                let key = required("id")?;
                let name = plain_name(&element.attribute("attr.name")?.unwrap_or_else(|| key.clone()));
                let matters = self.weight.as_ref() == Some(&name)
                    || [LON, LAT, X, Y, WEIGHT].iter().any(|words| words.contains(&name));
                self.attribute = matters.then_some(name);
                self.keys.extend(self.attribute.clone().map(|name| (key, name)));
            }
            "data" => self.attribute = self.keys.get(&required("key")?).cloned(),
            "node" => (self.ends, self.data) = (vec![required("id")?], self.defaults.clone()),
            "edge" => (self.ends, self.data) = (vec![required("source")?, required("target")?], self.defaults.clone()),
            _ => {}
        }
        Ok(())
    }

    fn close(&mut self, name: &str, text: String, builder: &mut GraphBuilder) -> Result<(), Problem> {
        match (name, &self.ends[..]) {
            ("default" | "data", _) => {
                let data = if name == "data" { &mut self.data } else { &mut self.defaults };
                if let Some(attribute) = self.attribute.take().filter(|_| data.names.len() < 64) {
                    data.set(attribute, text);
                }
            }
            ("node", [id]) => {
                // A projected graph has both; its degrees are what fixes can be snapped to.
                let degrees = self.data.get(LON).zip(self.data.get(LAT));
                if degrees.is_some() {
                    builder.coordinates = Some(Coordinates::Geographic);
                }
                match degrees.or_else(|| self.data.get(X).zip(self.data.get(Y))) {
                    Some((x, y)) => builder.place(id, position(x, y)?)?,
                    None => drop(builder.vertex(id)?),
                }
            }
            ("edge", [source, target]) => {
                let weight = match &self.weight {
                    Some(chosen) => self
                        .data
                        .names
                        .iter()
                        .position(|name| name == chosen)
                        .map(|index| self.data.values[index].trim()),
                    None => self.data.get(WEIGHT),
                };
                builder.edge(source, target, weight.map(|text| number(text, Decimal::Either)).transpose()?)?;
            }
            _ => {}
        }
        Ok(())
    }
}
