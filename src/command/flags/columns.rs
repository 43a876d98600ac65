//! How the rows of a file are read, for an import and for a query.

use crate::import::{AmbiguousTime, DateOrder, Options, TimeUnit};

/// Sets each option that was given, through the method of the same name.
macro_rules! given {
    ($options:expr, $args:expr, $($name:ident),*) => {{
        let options = $options;
        $(let options = $args.$name.into_iter().fold(options, crate::import::Options::$name);)*
        options
    }};
}
pub(in crate::command) use given;

/// All but `--id`, which each command declares in its own way.
#[derive(clap::Args, Clone)]
#[group(id = "columns")]
#[command(next_help_heading = "Reading a file")]
pub struct Columns {
    /// The column of the time or of a visit's start; or DATE,TIME; or YEAR,MONTH,DAY,HOUR,...
    #[arg(long, value_name = "COLUMN")]
    time: Option<String>,
    /// The column of the longitude, or x
    #[arg(long, value_name = "COLUMN")]
    lon: Option<String>,
    /// The column of the latitude, or y
    #[arg(long, value_name = "COLUMN")]
    lat: Option<String>,
    /// The zone of times that name none, such as Asia/Shanghai or +08:00 [default: the store's, or UTC]
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
    timezone: Option<String>,
    /// The column of a visit's end; or DATE,TIME
    #[arg(long, value_name = "COLUMN", hide_short_help = true)]
    end: Option<String>,
    /// The column of the vertex's name
    #[arg(long, value_name = "COLUMN", hide_short_help = true)]
    place: Option<String>,
    /// Coordinates are points on a plane, not degrees
    #[arg(long, hide_short_help = true)]
    planar: bool,
    /// The time between the points of a polyline [default: 15s]
    #[arg(long, value_name = "LENGTH", hide_short_help = true)]
    step: Option<String>,
    /// How to read 03/04/2021 [default: as the other dates show]
    #[arg(long, value_name = "dmy|mdy", hide_short_help = true)]
    date_order: Option<DateOrder>,
    /// How to read a local time that occurs twice, or never
    #[arg(long, value_name = "earlier|later", hide_short_help = true)]
    ambiguous_time: Option<AmbiguousTime>,
    /// What numeric times count: ticks, s, ms, us, ns, excel, or calendar for 2024050106 [default: by their size]
    #[arg(long, value_name = "UNIT", hide_short_help = true)]
    time_unit: Option<TimeUnit>,
    /// The encoding of files without a byte-order mark, such as windows-1251
    #[arg(long, value_name = "LABEL", hide_short_help = true)]
    encoding: Option<String>,
    /// Skip and count rows that cannot be parsed
    #[arg(long, hide_short_help = true)]
    skip_bad_rows: bool,
}

impl Columns {
    pub fn options(self, id: Option<String>) -> Options {
        let options =
            id.into_iter().fold(Options::new(), Options::id).planar(self.planar).skip_bad_rows(self.skip_bad_rows);
        given!(
            options,
            self,
            time,
            lon,
            lat,
            timezone,
            end,
            place,
            step,
            date_order,
            ambiguous_time,
            time_unit,
            encoding
        )
    }
}
