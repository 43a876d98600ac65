//! Reading times, how long a row holds, and trips.

use trajdb::import::{Align, AmbiguousTime, DateOrder, Options, Split, TimeUnit, format_time, parse_time};
use trajdb::{Query, TimeKind};

use crate::desk::{assert_mentions, assert_refused, imported, skipped};

fn events(times: &[&str]) -> String {
    let rows = times.iter().zip('p'..).map(|(time, place)| format!("a,{place},{time}"));
    crate::desk::table("id,place,time", &rows.collect::<Vec<_>>())
}

fn first_start(time: &str, options: Options) -> String {
    imported(events(&[time]), options).0.visits()[0].split(' ').nth(2).unwrap().to_owned()
}

#[test]
fn one_instant_in_two_zones_is_one_row() {
    let (desk, summary) =
        imported("id,place,time\na,p,2021-03-04T12:00+02:00\na,p,2021-03-04T10:00Z\n", Options::new());
    assert_eq!(desk.visits(), ["a p 2021-03-04T10:00:00Z 2021-03-04T10:00:01Z"]);
    assert_eq!(skipped(&summary), [("repeated", 1)]);
}

#[test]
fn a_time_without_a_zone_is_utc_unless_one_is_named() {
    assert_eq!(first_start("2021-07-04 12:00", Options::new()), "2021-07-04T12:00:00Z");
    assert_eq!(first_start("2021-07-04 12:00", Options::new().timezone("Europe/Berlin")), "2021-07-04T10:00:00Z");
    assert_eq!(first_start("2021-07-04 12:00Z", Options::new().timezone("-03:30")), "2021-07-04T12:00:00Z");
    assert_refused(events(&["2021-07-04 12:00 CST"]), Options::new(), &["--timezone"]);
    assert_refused(events(&["1"]), Options::new().timezone("Mars/Olympus"), &["--timezone"]);
}

#[test]
fn a_date_with_two_readings_needs_another_row_or_the_option() {
    assert_refused(
        events(&["03/04/2021"]),
        Options::new().skip_bad_rows(true),
        &["line 2", "03/04/2021", "--date-order"],
    );
    assert_eq!(first_start("03/04/2021", Options::new().date_order(DateOrder::DayFirst)), "2021-04-03T00:00:00Z");
    assert_eq!(first_start("03/04/2021", Options::new().date_order(DateOrder::MonthFirst)), "2021-03-04T00:00:00Z");
    assert_refused(events(&["13/04/2021", "04/13/2021"]), Options::new(), &["line 3", "--date-order"]);

    let settled_late = format!("id,place,time\n{}b,p,04/13/2021\n", "a,p,03/04/2021\n".repeat(80_000));
    assert_eq!(imported(settled_late, Options::new()).0.visits()[0], "a p 2021-03-04T00:00:00Z 2021-03-04T00:00:01Z");
}

#[test]
fn a_local_time_that_occurs_twice_or_never_needs_the_option() {
    let berlin = || Options::new().timezone("Europe/Berlin");
    assert_refused(events(&["2021-10-31 02:30"]), berlin(), &["occurs twice", "--ambiguous-time"]);
    assert_refused(events(&["2021-03-28 02:30"]), berlin(), &["does not occur", "--ambiguous-time"]);
    assert_eq!(
        first_start("2021-10-31 02:30", berlin().ambiguous_time(AmbiguousTime::Earlier)),
        "2021-10-31T00:30:00Z"
    );
    assert_eq!(first_start("2021-10-31 02:30", berlin().ambiguous_time(AmbiguousTime::Later)), "2021-10-31T01:30:00Z");
}

#[test]
fn numbers_are_ticks_or_unix_times() {
    let kind = |rows: &str| imported(rows, Options::new()).0.snapshot().time_kind();
    assert_eq!(kind("id,place,start,end\na,p,1201966568,1201967168\n"), TimeKind::Ticks);
    assert_eq!(kind("id,place,startTime,endTime\na,p,1201966568,1201967168\n"), TimeKind::Timestamps);
    assert_eq!(first_start("1201966568.000001", Options::new()), "2008-02-02T15:36:08.000001Z");
    assert_eq!(first_start("1201966568", Options::new().time_unit(TimeUnit::Ticks)), "1201966568");
    assert_eq!(first_start("-0.25", Options::new().time_unit(TimeUnit::Seconds)), "1969-12-31T23:59:59.75Z");
    assert_eq!(first_start("39744.1201851852", Options::new().time_unit(TimeUnit::Excel)), "2008-10-23T02:53:04Z");
    assert_refused(events(&["0.25"]), Options::new(), &["--time-unit"]);
    assert_refused(events(&["0", "1201966568", "1201966569"]), Options::new(), &["line 2", "--time-unit"]);
}

#[test]
fn a_small_number_in_a_column_of_dates_is_not_taken_for_ticks() {
    let rows = |time: &str| format!("id,place,BaseDateTime\na,p,{time}\n");
    assert_refused(rows("44012"), Options::new(), &["line 2", "--time-unit excel"]);
    for (time, options) in [("44012", Options::new().time_unit(TimeUnit::Excel)), ("1593475200", Options::new())] {
        assert_eq!(imported(rows(time), options).0.visits(), ["a p 2020-06-30T00:00:00Z 2020-06-30T00:00:01Z"]);
    }
    assert_eq!(imported(rows("44012"), Options::new().time_unit(TimeUnit::Ticks)).0.visits(), ["a p 44012 44013"]);
}

#[test]
fn extreme_times_come_back_exactly() {
    let (min, max) = (i64::MIN, i64::MAX);
    let (desk, _) = imported(format!("id,place,start,end\na,q,0,{max}\na,p,{min},-1\n"), Options::new());
    assert_eq!(desk.visits(), [format!("a p {min} -1"), format!("a q 0 {max}")]);
    let (start, end) = ("-000001-01-01T00:00:00.000001Z", "9999-12-30T00:00:00.5Z");
    assert_eq!(
        imported(format!("id,place,start,end\na,p,{start},{end}\n"), Options::new()).0.visits(),
        [format!("a p {start} {end}")]
    );
    assert_refused("id,place,start,end\na,p,5,4\n", Options::new(), &["line 2", "ends before it starts"]);
}

#[test]
fn four_years_between_two_fixes_are_a_gap() {
    let (desk, _) = imported(events(&["2007-01-01", "2011-01-01"]), Options::new());
    assert_eq!(
        desk.visits(),
        ["a p 2007-01-01T00:00:00Z 2007-01-01T00:00:01Z", "a q 2011-01-01T00:00:00Z 2011-01-01T00:00:01Z"]
    );
}

#[test]
fn a_row_holds_for_ten_median_steps_and_then_for_the_dwell() {
    let rows = events(&["0", "2", "4", "6", "26", "47"]);
    assert_eq!(imported(&rows, Options::new()).0.visits()[3..], ["a s 6 26", "a t 26 27", "a u 47 48"]);
    let (desk, _) = imported(&rows, Options::new().max_gap("1").dwell("5"));
    assert_eq!(desk.visits()[2..], ["a r 4 6", "a s 6 11", "a t 26 31", "a u 47 52"]);
    assert_refused(&rows, Options::new().max_gap("5m"), &["--max-gap", "ticks"]);

    let (desk, _) = imported(
        events(&["2021-01-01 10:00:00", "2021-01-01 10:00:01", "2021-01-01 11:00:01"]),
        Options::new().dwell("1m30s"),
    );
    assert_eq!(
        desk.visits()[1..],
        ["a q 2021-01-01T10:00:01Z 2021-01-01T11:00:01Z", "a r 2021-01-01T11:00:01Z 2021-01-01T11:01:31Z"]
    );
}

#[test]
fn days_are_cut_at_local_midnight() {
    let rows = events(&["2021-01-01 23:50", "2021-01-02 00:10"]);
    let expected = [
        "a/2021-01-01 p 2021-01-01T15:50:00Z 2021-01-01T16:00:00Z",
        "a/2021-01-02 p 2021-01-01T16:00:00Z 2021-01-01T16:10:00Z",
        "a/2021-01-02 q 2021-01-01T16:10:00Z 2021-01-01T16:10:01Z",
    ];
    assert_eq!(imported(rows, Options::new().split(Split::Day).timezone("+08:00")).0.visits(), expected);
    assert_refused(events(&["1"]), Options::new().split(Split::Day), &["--split day", "ticks"]);
}

#[test]
fn trips_are_cut_at_gaps_and_aligned_at_their_starts() {
    let (desk, _) =
        imported(events(&["100", "102", "500", "503"]), Options::new().split(Split::Gap).align(Align::Start));
    assert_eq!(desk.visits(), ["a/100 p 0 2", "a/100 q 2 3", "a/500 r 0 3", "a/500 s 3 4"]);
    assert_eq!(desk.edges(), ["p q 1", "r s 1"]);
}

#[test]
fn the_same_route_on_another_day_is_found_also_when_the_clocks_change() {
    let day = |date: &str| format!("a,home,{date} 08:00\na,work,{date} 08:30\n");
    let rows = format!("id,place,time\n{}{}", day("2021-03-26"), day("2021-03-28"));
    let (desk, _) =
        imported(rows, Options::new().split(Split::Day).align(Align::Day).timezone("Europe/Berlin").max_gap("1h"));
    let snapshot = desk.snapshot();
    let hits = snapshot.search(Query::like("a/2021-03-26")).unwrap();
    assert!(hits[0].id() == "a/2021-03-28" && hits[0].similarity() > 0.999_999);
    assert_eq!(format_time(parse_time("08:30", &snapshot).unwrap(), TimeKind::Timestamps), "1970-01-01T08:30:00Z");
}

#[test]
fn a_window_is_given_in_the_store_s_kind_of_time_and_zone() {
    let dated = imported(events(&["2021-01-01"]), Options::new().timezone("+01:00")).0.snapshot();
    for text in ["2021-03-04", "4 Mar 2021 00:00", "2021-03-03T23:00Z", "1614812400"] {
        assert_eq!(parse_time(text, &dated).unwrap(), 1_614_812_400_000_000, "{text}");
    }
    assert_mentions(&parse_time("5", &dated).unwrap_err(), &["2021-03-04"]);
    assert_mentions(&parse_time("03/04/2021", &dated).unwrap_err(), &["day or the month"]);
    let ticked = imported(events(&["1"]), Options::new()).0.snapshot();
    assert_eq!(parse_time("1614812400", &ticked).unwrap(), 1_614_812_400);
    assert_mentions(&parse_time("2021-03-04", &ticked).unwrap_err(), &["ticks"]);
}

#[test]
fn the_zones_come_with_the_crate_for_systems_that_have_none() {
    assert!(jiff::tz::TimeZoneDatabase::bundled().get("Europe/Berlin").is_ok());
}
