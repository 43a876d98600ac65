//! `trajdb view`: a search as one HTML page, which needs nothing else.

mod layout;
mod map;
mod places;
mod routes;
mod scene;

use std::io::Write;

use serde_json::Value;
use trajdb::{Grouping, Snapshot};

use crate::failure::{Failure, Result, tell};
use crate::flags::{Among, One, Ranking, Reading, RouteQuery, Scale, Window};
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
  trajdb view demo.trajdb --id taxi-3 -k 5 --only 'taxi-*' -o taxis.html
  trajdb view demo.trajdb --id rider-1 --route -o route.html
  trajdb view demo.trajdb --groups -o groups.html";

/// Draw a search, passes or groups as a web page
///
/// The page has the query and its matches on a map, a ranked list, and for each match a timeline of how
/// near it was. If the vertices have no coordinates, places are laid out by their distances. It is one
/// file, and needs no network. For routes, the timeline runs along the query.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, override_usage = "trajdb view <STORE> <--id <ID>|--query <FILE>|--via <PLACE>...|--groups> -o <FILE> [OPTIONS]")]
pub struct Args {
    #[command(flatten)]
    store: Reading,
    #[command(flatten)]
    subject: One,
    #[command(flatten)]
    route_query: RouteQuery,
    /// Draw the groups of all routes, as many as -k says
    #[arg(long, group = "subject", conflicts_with_all = ["passes", "query_from", "query_to"], help_heading = "Query (give one)")]
    groups: bool,
    /// Compare routes, as `search --route` does
    #[arg(long, help_heading = "Comparing")]
    route: bool,
    /// Draw the passes along the query's route
    #[arg(long, help_heading = "Comparing")]
    passes: bool,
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
    let scene = describe(args, snapshot)?;

    let mut out = args.destination.open();
    // Without a `<`, no id can end the script element. JSON has it only in strings, where the escape is the same text.
    write!(out, "{HEAD}{}{TAIL}", scene.to_string().replace('<', "\\u003c"))?;
    out.flush()?;
    if let Some(path) = args.destination.file() {
        tell(format_args!("wrote {}; open it in a browser", path.display()));
    }
    Ok(())
}

fn describe(args: &Args, snapshot: &Snapshot) -> Result<Value> {
    let (window, among) = (args.window.bounds(snapshot)?, args.among.read()?);
    if args.groups {
        let grouping = among.apply_to_groups(args.scale.apply_to_groups(Grouping::new().window(window)));
        let grouping = args.ranking.min_similarity.into_iter().fold(grouping, Grouping::min_similarity);
        return spin("drawing", || routes::of_groups(snapshot, &snapshot.groups(grouping)?, args.ranking.k, window));
    }
    let route = args.route || args.passes || args.route_query.is_via();
    let subject = args.route_query.one(&args.subject, snapshot, route)?;
    let query_window = args.route_query.window(std::slice::from_ref(&subject), snapshot)?;
    let query = args.ranking.apply(args.scale.apply(among.apply(subject.query())));
    let query = query.window(window).query_window(query_window).route(route);
    let mut scene = spin("drawing", || {
        if route {
            routes::of_search(snapshot, (&subject, query_window), &query, args.passes)
        } else {
            scene::describe(snapshot, (&subject, query_window), &query, window)
        }
    })?;
    scene["exact"] = args.ranking.is_exact().into();
    Ok(scene)
}
