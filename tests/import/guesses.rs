//! Columns that are guessed, held against the rows; and the hints where no guess is safe.

use trajdb::Coordinates;
use trajdb::import::Options;

use crate::desk::{Desk, assert_mentions, assert_refused, imported, skipped, starts, suggested, table};

const WALK: [&str; 2] = ["a 7.5/50.5 2024-05-01T06:00:00Z", "a 7.5/50.6 2024-05-01T12:30:00Z"];

/// A table of two fixes, with these columns for the times.
fn walk(names: &str, [first, second]: [&str; 2]) -> String {
    format!("id,{names},lon,lat\na,{first},7.5,50.5\na,{second},7.5,50.6\n")
}

fn plain(rows: impl AsRef<[u8]>) -> Vec<String> {
    starts(rows, Options::new())
}

#[track_caller]
fn hints_for(rows: &str) -> Vec<Options> {
    suggested(&Desk::new().import(rows, Options::new()).unwrap_err())
}

#[test]
fn a_time_is_put_together_from_all_its_columns() {
    for (names, rows) in [
        ("date,time", ["2024-05-01,06:00", "2024-05-01,12:30"]),
        ("time,gps_date", ["06:00:00,2024/05/01", "12:30:00,2024/05/01"]),
        ("date,time", ["20240501,600", "20240501,1230"]),
        ("date,time", ["20240501.0,600.0", "20240501.0,1230.0"]),
        ("date,hour,minute", ["2024-05-01,6,0", "2024-05-01,12,30"]),
        ("year,month,day,hour,min", ["2024,5,1,6,0", "2024,5,1,12,30"]),
        ("year,doy,time", ["2024,122,6:00", "2024,122,12:30"]),
        ("time,utc_offset", ["2024-05-01 08:00,+02:00", "2024-05-01 07:30,-05:00"]),
        ("time,timezone", ["2024-05-01 08:00,Europe/Berlin", "2024-05-01 18:00,Asia/Kolkata"]),
        ("time", ["2024-05-01 14:00 UTC+8", "2024-05-01 09:30 GMT-03:00"]),
        ("time,utcOffsetMinutes", ["2024-05-01 08:00,120", "2024-05-01 12:45,15"]),
        ("time,timezone_offset", ["2024-05-01 08:00,7200000", "2024-05-01 05:30,-25200000"]),
        ("time,zone", ["2024-05-01 08:00,+0200", "2024-05-01 11:30,-0100"]),
        ("time,time_zone", ["2024-05-01 08:00,(GMT+01:00) Europe/Berlin", "2024-05-01 12:30,UTC"]),
        ("Time (UTC+2)", ["2024-05-01 08:00", "2024-05-01 14:30"]),
        ("Time (EST)", ["2024-05-01 01:00", "2024-05-01 07:30"]),
        ("timestamp,timestamp_utc", ["2024-05-01 08:00,2024-05-01 06:00", "2024-05-01 14:30,2024-05-01 12:30"]),
        ("Date,Time,AM/PM,tz", ["2024-05-01,6:00:00,PM,+12:00", "2024-05-01,12:30:00,AM,-12:00"]),
        ("time", ["20240501060000", "20240501123000"]),
    ] {
        assert_eq!(plain(walk(names, rows)), WALK, "{names}: {rows:?}");
    }
}

#[test]
fn what_stands_beside_a_time_is_used_or_named() {
    assert_eq!(plain(walk("time,ms", ["1714543200,250", "1714543200,750"]))[1], "a 7.5/50.6 2024-05-01T06:00:00.75Z");
    let columbus = "INDEX,TAG,DATE,TIME,LATITUDE N/S,LONGITUDE E/W\n1,T,240501,060000,50.5N,7.5W\n";
    assert_eq!(plain(columbus), ["rows -7.5/50.5 2024-05-01T06:00:00Z"]);
    let day_first = Options::new().date_order(trajdb::import::DateOrder::DayFirst);
    assert_eq!(starts(walk("date,time", ["010524,060000", "010524,123000"]), day_first), WALK);

    let summer = walk("time,timezone", ["2024-05-01 08:00,CEST", "2024-05-01 14:30,CEST"]);
    assert_refused(&summer, Options::new(), &["CEST", "--timezone Europe/Berlin"]);
    assert_eq!(starts(summer, Options::new().timezone("Europe/Berlin")), WALK);

    let micros = walk("date,time", ["2024-05-01,21600000000", "2024-05-01,45000000000"]);
    assert_eq!(starts(&micros, hints_for(&micros).remove(0).time_unit("us".parse().unwrap())), WALK);
}

#[test]
fn one_bad_cell_does_not_hide_a_column_of_dates() {
    let rows = walk("date,time", ["20240501,060000", "20240501,123000"]) + "a,#REF!,130000,7.5,50.7\n";
    assert_refused(&rows, Options::new(), &["line 4", "#REF!"]);
    assert_eq!(starts(rows, Options::new().skip_bad_rows(true)), WALK);
}

#[test]
fn a_time_that_never_changes_gives_way() {
    let rows = ["2024-05-01 05:00,2024-05-01 06:00", "2024-05-01 05:00,2024-05-01 12:30"];
    for names in ["start_time,timestamp", "datetime,recorded", "serverTime,fixTime"] {
        assert_eq!(plain(walk(names, rows)), WALK, "{names}");
    }
}

#[test]
fn each_hint_on_a_time_gives_the_reading_that_it_names() {
    let digits = walk("time", ["2024050106", "2024050112"]);
    let firsts: Vec<_> = hints_for(&digits).into_iter().map(|options| starts(&digits, options).remove(0)).collect();
    assert_eq!(firsts, [WALK[0], "a 7.5/50.5 2034-02-20T12:08:26Z"]);
    assert_eq!(plain(walk("time", ["2024050106", "2024050199"]))[1], "a 7.5/50.6 2034-02-20T12:09:59Z");

    for rows in [
        walk("date,time", ["2024-05-01,21600", "2024-05-01,45099"]),
        walk("date,time", ["240501,060000", "240501,123000"]),
        walk("time", ["240501060000", "240501123000"]),
        walk("date,seen,sent", ["2024-05-01,06:00,06:01", "2024-05-01,12:30,12:31"]),
        walk("seen_time,sent_time", ["2024-05-01 06:00,2024-05-01 06:01", "2024-05-01 12:30,2024-05-01 12:31"]),
    ] {
        assert_eq!(starts(&rows, hints_for(&rows).remove(0))[0], WALK[0], "{rows}");
    }
}

#[test]
fn an_id_that_is_in_two_places_at_once_is_refused_with_a_better_one() {
    let rows: Vec<String> = (0..12).map(|row| format!("red,n{},{},p{row}", row % 3, row / 3)).collect();
    let rows = table("id,runner,time,place", &rows);
    assert_eq!(imported(&rows, hints_for(&rows).remove(0)).0.ids(), ["n0", "n1", "n2"]);
    assert_eq!(imported(&rows, Options::new().id("id").time("time")).1.rows_kept(), 4);

    // The first rows show nothing here, as they are all one runner's.
    let late: Vec<String> = (0..3000).map(|row| format!("red,n{},{},p{row}", row / 1000, row % 1000)).collect();
    assert_refused(table("id,runner,time,place", &late), Options::new(), &["3000 of 3000 rows", "runner"]);
}

#[test]
fn an_id_that_numbers_the_rows_gives_way_to_their_owner() {
    let rows: Vec<String> = (0..20).map(|row| format!("{row},{},{row},p", ["bo", "cy"][row % 2])).collect();
    assert_eq!(imported(table("id,extra__subject_id,time,place", &rows), Options::new()).0.ids(), ["bo", "cy"]);
}

#[test]
fn an_event_log_has_a_trajectory_for_each_case() {
    let rows = "case:channel,concept:name,case:concept:name,time:timestamp\nweb,ask,c1,1\nweb,pay,c1,2\nweb,ask,c2,1\n";
    assert_eq!(plain(rows), ["c1 ask 1", "c1 pay 2", "c2 ask 1"]);
    for names in
        ["Case ID,Activity,Start Timestamp,Complete Timestamp", "case,concept:name,start_timestamp,time:timestamp"]
    {
        assert_eq!(
            imported(format!("{names}\nc,ask,1,4\nc,pay,9,11\n"), Options::new()).0.visits(),
            ["c ask 1 4", "c pay 9 11"]
        );
    }
}

#[test]
fn a_trips_number_needs_its_user_only_if_users_share_it() {
    let trips = |ann, bob| format!("user_id,trip_id,time,place\nann,{ann},1,p\nbob,{bob},5,q\n");
    assert_eq!(plain(trips(1, 2)), ["1 p 1", "2 q 5"]);
    let (desk, _) = imported(trips(1, 1), Options::new());
    desk.import(trips(2, 3), Options::new()).unwrap();
    assert_eq!(desk.ids(), ["ann/1", "ann/2", "bob/1", "bob/3"]);

    let mut swapped: Vec<String> = (0..9).map(|trip| format!("bus{trip},170000{trip},1,p")).collect();
    swapped.push("spare,1700000,2,q".into());
    let swapped = table("vehicle_id,trip_id,time,place", &swapped);
    let (_, summary) = imported(&swapped, Options::new());
    assert_eq!((summary.trajectories(), imported(&swapped, suggested(&summary).remove(0)).1.trajectories()), (9, 10));
}

#[test]
fn a_position_is_read_with_all_that_changes_it() {
    for (names, position) in [
        ("lat,ns,lon,ew", "33.5,S,70.25,W"),
        ("lat,lon", "33.5S,70.25W"),
        ("lat,lon", "33°30'S,70°15'W"),
        ("lat,ns,lon,ew", "3330.000,S,07015.000,W"),
        ("Latitude (S),Longitude (W)", "33.5,70.25"),
        ("latitudeE7,longitudeE7", "-335000000,-702500000"),
        ("lat,lon", "-33.5,289.75"),
        ("latlng", "\"-33.5, -70.25\""),
        ("position", "\"[-70.25,-33.5]\""),
        ("geom", "010100000000000000009051C00000000000C040C0"),
    ] {
        assert_eq!(plain(format!("id,time,{names}\na,1,{position}\n")), ["a -70.25/-33.5 1"], "{names}");
    }
}

#[test]
fn a_guess_at_coordinates_is_told_with_its_cure() {
    let pair = "id,time,position\na,1,\"7.5,50.5\"\n";
    let (desk, summary) = imported(pair, Options::new());
    assert_eq!(desk.starts(), ["a 50.5/7.5 1"]);
    assert_eq!(starts(pair, suggested(&summary).remove(0)), ["a 7.5/50.5 1"]);

    let pitch = "player,time,x,y\n9,1,10.5,34.2\n9,2,15.5,34.2\n";
    let (desk, _) = imported(pitch, suggested(&imported(pitch, Options::new()).1).remove(0));
    assert_eq!(desk.snapshot().graph().coordinates(), Some(Coordinates::Planar));
    assert_eq!(starts("id,time,lon,lat,x,y\na,1,7,50,300.5,20\n", Options::new().planar(true)), ["a 300.5/20.0 1"]);
}

#[test]
fn flagged_rows_are_skipped_and_a_longitude_of_181_only_in_ais() {
    let (_, summary) = imported("id,time,place,is_outlier\na,1,p,\na,2,q,true\na,3,p,false\n", Options::new());
    assert_eq!(skipped(&summary), [("marked as an outlier or as invalid", 1)]);
    let json: Vec<_> = (0..200)
        .map(|time| {
            format!(r#"{{"t": {time}, "place": "p"{}}}"#, if time == 150 { r#", "outlier": true"# } else { "" })
        })
        .collect();
    assert_eq!(imported(json.join("\n"), Options::new()).1.rows_kept(), 199);
    let kept = |id| {
        imported(format!("{id},time,lon,lat\n7,1,181,5.5\n7,2,181,91\n7,3,182,5.5\n"), Options::new()).1.rows_kept()
    };
    assert_eq!([kept("id"), kept("mmsi")], [2, 1]);
}

#[test]
fn a_line_takes_its_times_from_a_list_its_measures_or_its_ends() {
    for (names, line) in [
        ("times,geom", "\"[0,10,30]\",\"LINESTRING(7.5 50,7.5 50.1,7.5 50.3)\""),
        ("geom", "\"LINESTRING M (7.5 50 0,7.5 50.1 10,7.5 50.3 30)\""),
        ("leg_start_time,leg_end_time,geom", "0,30,\"LINESTRING(7.5 50,7.5 50.1,7.5 50.3)\""),
    ] {
        let expected = ["a 7.5/50.0 0", "a 7.5/50.1 10", "a 7.5/50.3 30"];
        assert_eq!(plain(format!("id,{names}\na,{line}\n")), expected, "{names}");
    }
    let untimed = "id,time,geom\na,0,\"LINESTRING(7.5 50,7.5 50.1)\"\n";
    assert_refused(untimed, Options::new(), &["--step"]);
    assert_eq!(starts(untimed, Options::new().step("5"))[1], "a 7.5/50.1 5");
}

#[test]
fn a_ride_is_at_its_origin_and_then_at_its_destination() {
    let times = "2024-05-01 06:00,2024-05-01 19:00";
    for names in [
        "started_at,ended_at,start_lat,start_lng,end_lat,end_lng",
        "tpep_pickup_datetime,tpep_dropoff_datetime,pickup_latitude,pickup_longitude,dropoff_latitude,dropoff_longitude",
        "start_time,end_time,lat,lon,dest_lat,dest_lon",
        "Trip_Pickup_DateTime,Trip_Dropoff_DateTime,Start_Lat,Start_Lon,End_Lat,End_Lon",
    ] {
        assert_eq!(plain(format!("ride_id,{names}\na,{times},50.5,7.5,50.6,7.5\n")), WALK, "{names}");
    }
    let timed = "trip_id,trip_start_timestamp,trip_seconds,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon";
    assert_eq!(plain(format!("{timed}\na,1714543200,46800,50.5,7.5,50.6,7.5\n")), WALK);
    for names in [
        "starttime,stoptime,from_station_id,to_station_id",
        "departure,arrival,from,to",
        "Departure,Return,Departure station id,Return station id",
        "Start time,End time,Start station id,End station id",
    ] {
        let stations = plain(format!("{names}\n{},p,q\n", times.replace(' ', "T")));
        assert_eq!(stations, ["rows#2 p 2024-05-01T06:00:00Z", "rows#2 q 2024-05-01T12:30:00Z"], "{names}");
    }
    let untimed = "ride_id,pickup_time,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon\na,1,50.5,7.5,50.6,7.5\n";
    assert_refused(untimed, Options::new(), &["--lon \"pickup_lon\" --lat \"pickup_lat\""]);
    assert_eq!(starts(untimed, Options::new().lon("pickup_lon").lat("pickup_lat")), ["a 7.5/50.5 1"]);
}

#[test]
fn lines_and_folders_without_an_id_stay_apart() {
    let trip = r#"{"path": [[7.5, 50], [7.6, 50]], "timestamps": [1, 2]}"#;
    assert_eq!(imported(format!("[{trip},{trip},\n{trip}]"), Options::new()).0.ids(), ["rows#1", "rows#1.2", "rows#2"]);
    let point = "<Placemark><TimeStamp><when>2024-05-01</when></TimeStamp><Point><coordinates>7.5,50</coordinates></Point></Placemark>";
    let birds = format!("<kml><Folder>{point}</Folder><Folder>{point}</Folder></kml>");
    assert_eq!(imported(birds, Options::new()).0.ids(), ["rows", "rows#2"]);
}

#[test]
fn an_option_that_names_what_is_not_there_is_an_error() {
    let options = Options::new;
    for wrong in
        [options().id("no"), options().time("no"), options().end("no"), options().place("no"), options().lon("no")]
    {
        assert_refused(walk("time", ["1", "2"]), wrong.clone(), &["\"no\""]);
        assert_refused(crate::samples::gpx(&crate::samples::WALK), wrong, &["\"no\"", "fixed fields"]);
    }
    assert_mentions(
        &Desk::new().import(walk("time", ["1", "2"]), options().weight("no")).unwrap_err(),
        &["weight", "no graph file"],
    );
}
