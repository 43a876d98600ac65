//! An answer as one HTML page. The Rust here describes a *scene* as JSON, and the scripts in `web/` draw it.

// One for each kind of scene.
mod moments;
mod routes;

mod places;

mod layout;
mod map;

mod basemap;
mod projection;
mod rows;

use std::io::Write;

use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::Compression;
use flate2::write::GzEncoder;

pub use self::basemap::Basemap;
use self::places::Places;
use crate::error::require;
use crate::{Coordinates, Grouping, Method, Query, Result, Snapshot};

const BODY: &str = concat!(include_str!("web/body.html"), "<style>\n", include_str!("web/style.css"), "</style>\n");
const SCRIPT: &str = concat!(
    include_str!("web/scene.js"),
    include_str!("web/words.js"),
    include_str!("web/camera.js"),
    include_str!("web/tiles.js"),
    include_str!("web/tracks.js"),
    include_str!("web/map.js"),
    include_str!("web/timeline.js"),
    include_str!("web/playback.js"),
    include_str!("web/page.js"),
    include_str!("web/keys.js"),
);

/// A scene of more bytes is compressed.
const PLAIN_LIMIT: usize = 1 << 20;

/// What a page answers.
pub enum Question<'q> {
    /// In time, or by route.
    Search(Query<'q>),
    Passes(Query<'q>),
    /// As many trajectories as the query's `top` says, those with the most time in contact first.
    Contacts {
        query: Query<'q>,
        distance: f64,
        min_duration: u64,
    },
    /// The `top` largest.
    Groups {
        grouping: Grouping<'q>,
        top: usize,
    },
}

/// The page for a question. `name` is what it calls the query.
pub fn draw(snapshot: &Snapshot, name: &str, question: Question, basemap: Option<&Basemap>) -> Result<String> {
    let is_on_the_globe = snapshot.graph().coordinates() == Some(Coordinates::Geographic);
    let without = "left out, as this store has no longitudes and latitudes";
    require(basemap.is_none() || is_on_the_globe, "basemap", format_args!("given"), without)?;
    let is_exact =
        !matches!(&question, Question::Search(query) if !matches!(query.method, Method::Auto | Method::Scan));
    let mut places = Places::new(snapshot);
    let mut scene = match question {
        Question::Search(query) if query.route => routes::of_search(&mut places, name, &query, false),
        Question::Search(query) => moments::of_search(&mut places, name, &query),
        Question::Passes(query) => routes::of_search(&mut places, name, &query.route(true), true),
        Question::Contacts { query, distance, min_duration } => {
            moments::of_contacts(&mut places, name, &query, distance, min_duration)
        }
        Question::Groups { grouping, top } => routes::of_groups(&mut places, grouping, top),
    }?;
    scene["exact"] = is_exact.into();
    places.complete(&mut scene, basemap)?;

    // The browser itself then keeps the page from loading anything but the tiles.
    let images = basemap.map(|basemap| format!("; img-src {}", basemap.origin())).unwrap_or_default();
    let policy = format!("default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'{images}");
    let (body, scene) = (BODY.replacen("POLICY", &policy, 1), element(&scene.to_string()));
    Ok(format!("{body}{scene}\n<script type=\"module\">\n{SCRIPT}</script>\n"))
}

fn element(scene: &str) -> String {
    if scene.len() <= PLAIN_LIMIT {
        // Without a `<`, no id can end the element. JSON has it only in strings, where the escape is the same text.
        return format!("<script type=\"application/json\" id=\"scene\">{}</script>", scene.replace('<', "\\u003c"));
    }
    let mut packer = GzEncoder::new(Vec::new(), Compression::new(3));
    let packed = packer.write_all(scene.as_bytes()).and_then(|()| packer.finish()).expect("it writes to memory");
    format!("<script type=\"application/gzip\" id=\"scene\">{}</script>", BASE64_STANDARD.encode(packed))
}
