//! OpenStreetMap's XML, as its site, Overpass, JOSM and osmium write it.

use super::access::{Tags, ranks};
use super::extract::{Block, Node, STEPS_PER_DEGREE, Way};
use crate::import::options::Profile;
use crate::import::read::text::{Decimal, Element, Xml, XmlEvent, integer, number};
use crate::import::report::{Problem, quoted};

/// How many nodes and ways are handed on together.
const BLOCK: usize = 8000;

/// The way that is open.
#[derive(Default)]
struct OpenWay {
    nodes: Vec<i64>,
    tags: Vec<(String, String)>,
}

/// Reads what follows the root's tag.
pub(super) fn read(
    xml: Xml,
    profile: Profile,
    mut each: impl FnMut(Block) -> Result<(), Problem>,
) -> Result<(), Problem> {
    let (mut block, mut open) = (Block::default(), None::<OpenWay>);
    xml.for_each(|event, depth, _| {
        match (event, &mut open) {
            (XmlEvent::Open(element), _) if depth == 1 && !is_deleted(&element)? => match element.name() {
                "node" => block.nodes.extend(node(&element, id(&element, "id")?)?),
                "way" => open = Some(OpenWay::default()),
                _ => {}
            },
            (XmlEvent::Open(element), Some(way)) if element.name() == "nd" => {
                let id = id(&element, "ref")?;
                way.nodes.push(id);
                block.nodes.extend(node(&element, id)?);
            }
            (XmlEvent::Open(element), Some(way)) if element.name() == "tag" => {
                way.tags.extend(element.attribute("k")?.zip(element.attribute("v")?));
            }
            (XmlEvent::Close(..), Some(OpenWay { nodes, tags })) if depth == 1 => {
                let tags: Vec<_> = tags.iter().map(|(key, value)| (key.as_str(), value.as_str())).collect();
                block.ways.extend(ranks(profile, Tags(&tags)).map(|ranks| Way { nodes: nodes[..].into(), ranks }));
                open = None;
            }
            _ => {}
        }
        if block.nodes.len() + block.ways.len() >= BLOCK { each(std::mem::take(&mut block)) } else { Ok(()) }
    })?;
    each(block)
}

fn is_deleted(element: &Element) -> Result<bool, Problem> {
    Ok(element.attribute("visible")?.is_some_and(|visible| visible == "false")
        || element.attribute("action")?.is_some_and(|action| action == "delete"))
}

fn id(element: &Element, name: &str) -> Result<i64, Problem> {
    let text = element.attribute(name)?.ok_or_else(|| Problem::new(format!("<{}> has no {name}", element.name())))?;
    integer(&text).ok_or_else(|| Problem::new(format!("{} is no node's id", quoted(&text))))
}

/// The node, if the element has coordinates.
fn node(element: &Element, id: i64) -> Result<Option<Node>, Problem> {
    let Some((lon, lat)) = element.attribute("lon")?.zip(element.attribute("lat")?) else { return Ok(None) };
    let steps = |text: &str| number(text, Decimal::Point).map(|degrees| (degrees * STEPS_PER_DEGREE).round() as i32);
    Ok(Some(Node { id, steps: [steps(&lon)?, steps(&lat)?] }))
}
