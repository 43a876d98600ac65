//! `GraphML`, as `OSMnx` and `NetworkX` write it.

use std::collections::HashMap;

use super::builder::{GraphBuilder, position};
use crate::Coordinates;
use crate::import::columns::{LAT, LON, WEIGHT, Words, X, Y};
use crate::import::options::Options;
use crate::import::read::text::{Decimal, Element, Xml, XmlEvent, number, plain_name};
use crate::import::report::{Problem, quoted};

/// Values by their attributes' plain names.
#[derive(Clone, Default)]
struct Data {
    names: Vec<String>,
    values: Vec<String>,
}

impl Data {
    /// Later values come first, and so hide the defaults.
    fn set(&mut self, name: String, value: &str) {
        if self.names.len() < 64 {
            self.names.insert(0, name);
            self.values.insert(0, value.to_owned());
        }
    }

    fn named(&self, name: &str) -> Option<&str> {
        self.names.iter().position(|own| own == name).map(|index| self.values[index].trim())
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
    /// For nodes, and for edges.
    defaults: [Data; 2],
    /// Whether the open key is for nodes, and whether for edges.
    domains: [bool; 2],
    /// Whether a key of the edges has the name that `--weight` gives.
    has_weight: bool,
    /// Whether the edges' geometries are wanted.
    has_shapes: bool,
    crs: Option<String>,
    /// The nodes' `name`s by their ids, while those only count the nodes, as igraph's do.
    names: HashMap<String, String>,
    /// The attribute whose key or data is open.
    attribute: Option<String>,
    /// The open node's id, or the open edge's ends.
    ends: Vec<String>,
    data: Data,
}

/// Reads what follows the tag of the root, which has this name.
pub(super) fn read((xml, root): (Xml, &str), options: &Options, builder: &mut GraphBuilder) -> Result<(), Problem> {
    if root != "graphml" {
        return Err(Problem::new(format!("it is XML with the root <{root}>, and not GraphML or OpenStreetMap")));
    }
    let has_shapes = options.matching == Some(true);
    let mut reader = Reader { weight: options.weight.as_deref().map(plain_name), has_shapes, ..Reader::default() };
    xml.for_each(|event, _, _| match event {
        XmlEvent::Open(element) => reader.open(&element),
        XmlEvent::Close(name, text) => reader.close(&name, &text, builder),
    })?;
    builder.rename(reader.names);
    if options.planar {
        builder.coordinates = Some(Coordinates::Planar);
    } else if let Some(crs) = reader.crs {
        builder.convert_lines_from(&crs);
        if builder.coordinates.is_none() {
            builder.convert_from(&crs);
        }
    }
    match &options.weight {
        Some(weight) if !reader.has_weight => {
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
                let domain = element.attribute("for")?.unwrap_or_else(|| "all".to_owned());
                self.domains = ["node", "edge"].map(|own| domain == own || domain == "all");
                self.has_weight |= self.domains[1] && self.weight.as_ref() == Some(&name);
                let matters = self.weight.as_ref() == Some(&name)
                    || ["crs", "name"].contains(&name.as_str())
                    || (self.has_shapes && name == "geometry")
                    || [LON, LAT, X, Y, WEIGHT].iter().any(|words| words.contains(&name));
                self.attribute = matters.then_some(name);
                self.keys.extend(self.attribute.clone().map(|name| (key, name)));
            }
            "data" => self.attribute = self.keys.get(&required("key")?).cloned(),
            "node" => (self.ends, self.data) = (vec![required("id")?], self.defaults[0].clone()),
            "edge" => {
                (self.ends, self.data) = (vec![required("source")?, required("target")?], self.defaults[1].clone());
            }
            _ => {}
        }
        Ok(())
    }

    fn close(&mut self, name: &str, text: &str, builder: &mut GraphBuilder) -> Result<(), Problem> {
        match (name, &self.ends[..]) {
            ("data", _) if self.attribute.as_deref() == Some("crs") => {
                self.crs = Some(text.trim().to_owned()).filter(|crs| !crs.is_empty());
            }
            ("data", _) => self.attribute.take().into_iter().for_each(|attribute| self.data.set(attribute, text)),
            ("default", _) => {
                for (data, _) in self.defaults.iter_mut().zip(self.domains).filter(|&(_, is_own)| is_own) {
                    self.attribute.iter().for_each(|attribute| data.set(attribute.clone(), text));
                }
            }
            ("node", [id]) => {
                if let Some(name) = self.data.named("name").filter(|_| *id == format!("n{}", self.names.len())) {
                    self.names.insert(id.clone(), name.to_owned());
                }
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
                    Some(chosen) => self.data.named(chosen),
                    None => self.data.get(WEIGHT),
                };
                builder.edge(source, target, weight.map(|text| number(text, Decimal::Either)).transpose()?)?;
                builder.shape_last_edge(self.data.named("geometry"));
            }
            _ => {}
        }
        Ok(())
    }
}
