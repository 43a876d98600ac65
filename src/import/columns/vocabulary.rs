//! The column names that are understood, as [`plain_name`] spells them. In each list the more
//! specific name comes first, and wins.

use crate::import::read::text::plain_name;

/// A list of names, with spaces between them.
#[derive(Clone, Copy)]
pub(in crate::import) struct Words(&'static str);

pub(in crate::import) const ID: Words = Words(
    "trajectory trajectoryid trajid traj triplegid tripid trip trackid tourid tid sessionid session flightid rideid \
     rentalid caseconceptname caseid case individuallocalidentifier individualid taglocalidentifier tagid mmsi icao24 imo vesselid shipid vehicleid taxiid \
     cabid busid bikeid animalid deviceid driverid userid uid personid visitorid customerid clientid agentid vehicle \
     taxi cab bus bike vessel ship animal individual device driver user person visitor customer agent participantid participant subjectid playerid player id",
);
pub(in crate::import) const TIME: Words = Words(
    "start starttime startedat starttimestamp startdatetime begin begintime arrival arrivaltime timestamp trackedat \
     basedatetime datetime datetimeutc timestamputc utctimestamp utctime timeutc eventtime checkintime recordedat \
     time timetimestamp fixtime gpstime devicetime tst t ts unixtime epoch tick createdat date",
);
pub(in crate::import) const END: Words = Words(
    "end endtime finishedat endedat endtimestamp enddatetime completetimestamp completetime leavingdatetime departure departuretime stoptime",
);
pub(in crate::import) const PLACE: Words = Words(
    "vertex vertexid node nodeid place placeid poi poiid venueid venue locationid location stationid station stopid \
     stop pageid page url path cellid cell zoneid zone room site itemid item conceptname activity",
);
pub(in crate::import) const LON: Words = Words("longitude lon lng long locationlong decimallongitude poilon stoplon");
pub(in crate::import) const LAT: Words = Words("latitude lat locationlat decimallatitude poilat stoplat");
pub(in crate::import) const X: Words = Words("geometryx x easting utmeasting");
pub(in crate::import) const Y: Words = Words("geometryy y northing utmnorthing");
pub(in crate::import) const WKT: Words = Words("geometry geom wkt thegeom wkbgeometry");
pub(in crate::import) const POLYLINE: Words = Words("polyline");
/// Columns that may hold both coordinates.
pub(in crate::import) const POSITION: Words = Words(
    "latlon latlng latlong lonlat lnglat longlat position coordinates coordinate coords point geopoint geolocation locationcoordinates loccoordinates positioncoordinates gps location loc",
);
pub(in crate::import) const CRS: Words = Words("crs epsg srid utmzone zone");
pub(in crate::import) const OFFSET: Words = Words("utcoffset gmtoffset tzoffset timezoneoffset timezone tz offset");
/// The ids that may count anew for each user, and those of users.
pub(in crate::import) const TRIP: Words = Words(
    "trajectoryid trajid traj triplegid tripid trip trackid tourid tid sessionid session rideid tripno tripnumber tripnr track segmentid",
);
pub(in crate::import) const USER: Words = Words(
    "userid uid user personid person participantid participant subjectid visitorid customerid individualid animalid deviceid device vehicleid vehicle driverid driver taxiid bikeid agentid",
);
/// Columns that tell of a row, and never which trajectory it is in.
pub(in crate::import) const NOT_ID: Words = Words(
    "eventid pointid rowid recordid fid objectid index unnamed0 seq sequence no ele elevation alt altitude z height \
     speed heading course bearing sog cog accuracy hdop vdop pdop sat sats satellites battery hr heartrate cadence \
     power temperature distance duration status occupied mode type fix provider source valid grid",
);

pub(in crate::import) const SOURCE: Words =
    Words("source src from u sourceid fromid fromnode fromnodeid startnode node1 id1 origin tail start");
pub(in crate::import) const TARGET: Words =
    Words("target dst dest to v targetid toid tonode tonodeid endnode node2 id2 destination head end");
pub(in crate::import) const WEIGHT: Words = Words("weight length distance cost dist len w");
pub(in crate::import) const PLACE_ID: Words = Words("id osmid name");

impl Words {
    pub fn contains(self, plain: &str) -> bool {
        self.words().any(|word| word == plain)
    }

    pub fn words(self) -> impl Iterator<Item = &'static str> + Clone {
        self.0.split(' ')
    }

    /// The columns that have one of these names, the most specific first.
    pub fn columns(self, plain: &[String]) -> impl Iterator<Item = usize> + Clone {
        self.words().filter_map(|word| plain.iter().position(|name| name == word))
    }

    pub fn column(self, plain: &[String]) -> Option<usize> {
        self.columns(plain).next()
    }
}

/// Whether `name` is in one of the `lists`, or among the columns that options have `chosen`.
pub(in crate::import) fn is_known<'a>(
    name: &str,
    lists: &[Words],
    chosen: impl IntoIterator<Item = &'a String>,
) -> bool {
    let name = plain_name(name);
    let mut chosen = chosen.into_iter().flat_map(|columns| columns.split(','));
    lists.iter().any(|words| words.contains(&name)) || chosen.any(|column| plain_name(column) == name)
}
