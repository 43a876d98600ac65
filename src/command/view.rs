//! `trajdb view`: an answer as one HTML page.

use std::io::Write;

use crate::Snapshot;
use crate::command::failure::{Failure, Result, tell};
use crate::command::flags::{Among, ByRoute, ContactFlags, One, Ranking, Reading, RouteQuery, Scale, Window};
use crate::command::output::Destination;
use crate::command::progress::spin;
use crate::page::{self, Basemap, Question};

const EXAMPLES: &str = "\
Examples:
  trajdb view demo.trajdb --id bus-7 -o bus.html
  trajdb view demo.trajdb --id bus-7 --basemap -o streets.html
  trajdb view demo.trajdb --id bus-7 --contacts -o met.html
  trajdb view demo.trajdb --id rider-1 --route -o route.html
  trajdb view demo.trajdb --groups -o groups.html";

const NOT_FOR_CONTACTS: [&str; 9] =
    ["route", "passes", "groups", "via", "scale", "ties", "min_similarity", "method", "radius"];

/// Draw a search, contacts, passes or groups as a web page
///
/// The page has the query and its matches on a map, a ranked list, and for each match a timeline of how
/// near it was, which can be played. If the vertices have no coordinates, places are laid out by their distances.
/// It is one file, and without --basemap needs no network. For routes, the timeline runs along the query.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, override_usage = "trajdb view <STORE> <--id <ID>|--query <FILE>|--via <PLACE>...|--at <PLACE>|--groups> -o <FILE> [OPTIONS]")]
#[command(mut_group("ContactFlags", |group| group.conflicts_with_all(NOT_FOR_CONTACTS)))]
pub struct Args {
    #[command(flatten)]
    store: Reading,
    #[command(flatten)]
    subject: One,
    #[command(flatten)]
    route_query: RouteQuery,
    /// Draw the groups of all routes, as many as -k says
    #[arg(long, group = "subject", help_heading = "Query (give one)")]
    #[arg(conflicts_with_all = ["id", "passes", "query_from", "query_to", "query_window"])]
    groups: bool,
    #[command(flatten)]
    route: ByRoute,
    /// Draw the passes along the query's route
    #[arg(long, help_heading = "Comparing")]
    passes: bool,
    /// Draw the query's contacts: the -k trajectories that were near it for longest. Implied by --at, --distance and --min-duration
    #[arg(long, conflicts_with_all = NOT_FOR_CONTACTS, help_heading = "Comparing")]
    contacts: bool,
    #[command(flatten)]
    contact: ContactFlags,
    #[command(flatten)]
    window: Window,
    #[command(flatten)]
    scale: Scale,
    #[command(flatten)]
    ranking: Ranking,
    #[command(flatten)]
    among: Among,
    #[arg(long, value_name = "URL", num_args = 0..=1, help_heading = "Output")]
    #[arg(help = "Put map tiles behind the tracks: OpenStreetMap's, or those of an address with {z}, {x} and {y}. \
                  Opening the page then tells that server where your data lies")]
    #[allow(clippy::option_option, reason = "the flag's value is optional")]
    basemap: Option<Option<String>>,
    /// Whom the page credits for those tiles
    #[arg(long, value_name = "TEXT", requires = "basemap", help_heading = "Output")]
    basemap_credit: Option<String>,
    #[command(flatten)]
    destination: Destination,
}

pub fn run(args: &Args) -> Result {
    if args.destination.is_screen() {
        return Err(Failure::usage("the page needs a file").hint("add -o view.html, and open that in a browser"));
    }
    let basemap = args.basemap.as_ref().map(|url| Basemap::new(url.as_deref(), args.basemap_credit.as_deref()));
    let page = draw(args, &args.store.snapshot()?, basemap.transpose()?.as_ref())?;
    let mut out = args.destination.open();
    out.write_all(page.as_bytes())?;
    out.flush()?;
    if let Some(path) = args.destination.file() {
        tell(format_args!("wrote {}; open it in a browser", path.display()));
    }
    Ok(())
}

fn draw(args: &Args, snapshot: &Snapshot, basemap: Option<&Basemap>) -> Result<String> {
    let (window, among) = (args.window.bounds(snapshot)?, args.among.read()?);
    let draw = |name, question| spin("drawing", || page::draw(snapshot, name, question, basemap));
    if args.groups {
        let grouping = among.grouping(window, &args.scale, args.ranking.min_similarity);
        return Ok(draw("", Question::Groups { grouping, top: args.ranking.k })?);
    }
    let route = args.passes || args.route.applies(&args.route_query);
    let subject = match &args.contact.places(snapshot)?[..] {
        [] => args.route_query.one(&args.subject, snapshot, route)?,
        [place] => place.clone(),
        _ => return Err(Failure::usage("a page has one query, so give --at once")),
    };
    let query_window = args.route_query.window(std::slice::from_ref(&subject), snapshot)?;
    let query = args.ranking.apply(args.scale.apply(among.apply(subject.query())));
    let query = query.window(window).query_window(query_window).route(route);
    let question = if args.contacts || args.contact.are_given() {
        let (distance, min_duration) = args.contact.limits(snapshot)?;
        Question::Contacts { query, distance, min_duration }
    } else if args.passes {
        Question::Passes(query)
    } else {
        Question::Search(query)
    };
    draw(subject.id(), question).map_err(|error| subject.failure(error, snapshot))
}
