//! `trajdb view`: a search as one HTML page, which needs nothing else.

mod layout;
mod map;
mod scene;

use std::io::Write;

use crate::failure::{Failure, Result, tell};
use crate::flags::{Among, One, Ranking, Reading, Scale, Window};
use crate::output::Destination;
use crate::progress::spin;

const HEAD: &str = concat!(
    include_str!("page/body.html"),
    "<style>\n",
    include_str!("page/style.css"),
    "</style>\n<script type=\"application/json\" id=\"scene\">",
);
const TAIL: &str = concat!(
    "</script>\n<script type=\"module\">\n",
    include_str!("page/scene.js"),
    include_str!("page/map.js"),
    include_str!("page/timeline.js"),
    include_str!("page/page.js"),
    "</script>\n",
);

const EXAMPLES: &str = "\
Examples:
  trajdb view demo.trajdb --id bus-7 -o bus.html
  trajdb view demo.trajdb --id taxi-3 -k 5 --only 'taxi-*' -o taxis.html";

/// Draw a search as a web page
///
/// The page has the query and its matches on a map, a ranked list, and for each match a timeline of how
/// near it was. If the vertices have no coordinates, places are laid out by their distances. It is one
/// file, and needs no network.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, override_usage = "trajdb view <STORE> <--id <ID>|--query <FILE>> -o <FILE> [OPTIONS]")]
pub struct Args {
    #[command(flatten)]
    store: Reading,
    #[command(flatten)]
    subject: One,
    #[command(flatten)]
    window: Window,
    #[command(flatten)]
    scale: Scale,
    #[command(flatten)]
    ranking: Ranking,
    #[command(flatten)]
    among: Among,
    #[command(flatten)]
    destination: Destination,
}

pub fn run(args: &Args) -> Result {
    if args.destination.is_screen() {
        return Err(Failure::usage("the page needs a file").hint("add -o view.html, and open that in a browser"));
    }
    let snapshot = &args.store.snapshot()?;
    let (window, subject, among) =
        (args.window.bounds(snapshot)?, args.subject.read(snapshot, false)?, args.among.read()?);
    let query = args.ranking.apply(args.scale.apply(among.apply(subject.query()))).window(window);
    let mut scene = spin("drawing", || scene::describe(snapshot, &subject, &query, window))?;
    scene["scale"] = args.scale.scale.unwrap_or(snapshot.scale()).into();
    scene["exact"] = args.ranking.is_exact().into();

    let mut out = args.destination.open();
    // Without a `<`, no id can end the script element. JSON has it only in strings, where the escape is the same text.
    write!(out, "{HEAD}{}{TAIL}", scene.to_string().replace('<', "\\u003c"))?;
    out.flush()?;
    if let Some(path) = args.destination.file() {
        tell(format_args!("wrote {}; open it in a browser", path.display()));
    }
    Ok(())
}
