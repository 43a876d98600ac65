//! The tiles behind the tracks.

use serde_json::{Value, json};

use crate::Result;
use crate::error::require;

const OPENSTREETMAP: &str = "https://tile.openstreetmap.org/{z}/{x}/{y}.png";
const COPYRIGHT: (&str, &str) = ("© OpenStreetMap contributors", "https://www.openstreetmap.org/copyright");

/// A server of map tiles in Web Mercator, and whom to credit.
pub struct Basemap {
    url: String,
    credit: Option<String>,
}

impl Basemap {
    /// Without a `url` the tiles are OpenStreetMap's. Without a `credit`, another server's name stands for it.
    pub fn new(url: Option<&str>, credit: Option<&str>) -> Result<Self> {
        let basemap = Self { url: url.unwrap_or(OPENSTREETMAP).to_owned(), credit: credit.map(str::to_owned) };
        let (scheme, host) = basemap.origin().split_once("://").unwrap_or_default();
        // The host goes into the page's policy as it is.
        let is_host = !host.is_empty() && host.chars().all(|c| c.is_ascii_alphanumeric() || ".-_:".contains(c));
        let has_tile = ["{z}", "{x}", "{y}"].iter().all(|part| basemap.url.contains(part));
        let is_valid = matches!(scheme, "http" | "https") && is_host && has_tile;
        require(is_valid, "basemap", &basemap.url, "an address of the form https://HOST/{z}/{x}/{y}.png")?;
        Ok(basemap)
    }

    /// The address up to its path.
    pub(super) fn origin(&self) -> &str {
        self.url.match_indices('/').nth(2).map_or(&self.url, |(path, _)| &self.url[..path])
    }

    pub(super) fn to_json(&self) -> Value {
        let (credit, link) = match &self.credit {
            Some(credit) => (credit.clone(), None),
            None if self.url == OPENSTREETMAP => (COPYRIGHT.0.to_owned(), Some(COPYRIGHT.1)),
            None => (format!("Tiles from {}", self.origin()), None),
        };
        json!({ "url": self.url, "credit": credit, "link": link })
    }
}
