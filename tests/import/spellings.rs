//! An ordinary file gives the same store as a clean one.

use trajdb::import::Options;

use crate::desk::{assert_mentions, assert_refused, gzipped, imported};

const CLEAN: &str = "id,time,lon,lat\nZoë,2021-03-14 10:00:00,-7.25,50.5\nZoë,2021-03-14 10:05:00,-7.5,50.25\nbo,2021-03-04 10:00:00,-7.75,50.5\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[track_caller]
fn assert_all_same_as_clean<T: AsRef<[u8]>>(variants: impl IntoIterator<Item = T>) {
    let clean = imported(CLEAN, Options::new()).0.everything();
    for variant in variants {
        assert_eq!(
            imported(&variant, Options::new()).0.everything(),
            clean,
            "{}",
            String::from_utf8_lossy(variant.as_ref())
        );
    }
}

#[test]
fn encodings_and_packing() {
    let marked = format!("\u{FEFF}{CLEAN}");
    let (first, second) = CLEAN.split_at(40);
    assert_all_same_as_clean([
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        CLEAN.chars().map(|character| character as u8).collect(),
        gzipped(utf16(&marked, u16::to_le_bytes)),
        [gzipped(first), gzipped(second)].concat(),
    ]);
}

#[test]
fn separators_quotes_spaces_and_line_ends() {
    let quote = |line: &str| format!("\"{}\"\n", line.replace(',', "\", \""));
    assert_all_same_as_clean([
        CLEAN.replace(',', ";"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', " | "),
        CLEAN.replace(' ', "T").replace(',', "   "),
        CLEAN.replace(',', ";").replace('.', ","),
        CLEAN.lines().map(quote).collect(),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', ",\n"),
        CLEAN.trim_end().to_owned(),
    ]);
}

#[test]
fn titles_comments_and_blank_rows() {
    assert_all_same_as_clean([
        format!("Fleet report,,,\n,,,\n{CLEAN}"),
        format!("sep=,\n{CLEAN}"),
        format!("# Exported: 2021-05-01\n# time, lat and lon are below\n{CLEAN}# end, of, the, file\n"),
        format!("#{CLEAN}"),
        format!("```csv\n{CLEAN}```\n"),
        CLEAN.replace('\n', "\n\n  \n,,,\n"),
        CLEAN.replace("\nbo", "\nid,time,lon,lat\nbo"),
        CLEAN.replace("lat\n", "lat\n,UTC,degrees_east,degrees_north\n"),
    ]);
}

#[test]
fn column_names() {
    let headers = [
        "ID,TIME,LON,LAT",
        "Vehicle ID , Date Time , Longitude (°) , Latitude (°)",
        "bike_no,gps_time,gps_lng,gps_lat",
    ];
    assert_all_same_as_clean(headers.map(|header| CLEAN.replace("id,time,lon,lat", header)));
    assert_all_same_as_clean([CLEAN.replace("time", "date,time").replace(' ', ",")]);
}

#[test]
fn date_spellings() {
    let dates = [
        ["14/03/2021", "04/03/2021"],
        ["3/14/21", "3/4/21"],
        ["14.03.2021", "4.3.2021"],
        ["14 Mar 2021", "March 4, 2021"],
    ];
    assert_all_same_as_clean(
        dates.map(|[late, early]| CLEAN.replace(',', ";").replace("2021-03-14", late).replace("2021-03-04", early)),
    );
    let unix = |unit: &str| {
        let times = [("14 10:00:00", 1_615_716_000), ("14 10:05:00", 1_615_716_300), ("04 10:00:00", 1_614_852_000)];
        times.iter().fold(CLEAN.to_owned(), |text, (date, time)| {
            text.replace(&format!("2021-03-{date}"), &format!("{time}{unit}"))
        })
    };
    assert_all_same_as_clean(["", ".0", "000", "000000", "000000000", "e0"].map(unix));
}

#[test]
fn a_code_page_that_cannot_be_told_needs_its_name_but_only_where_it_matters() {
    let rows = b"id,place,time\n\xC8\xE2\xE0\xED,p,1\n";
    assert_refused(rows, Options::new(), &["line 2", "--encoding"]);
    assert_eq!(imported(rows, Options::new().encoding("windows-1251")).0.ids(), ["Иван"]);
    assert_eq!(imported(b"id,place,time,note\na,p,1,\xC8\xE2\xE0\xED\n", Options::new()).0.ids(), ["a"]);
}

#[test]
fn quoted_ids_are_exact() {
    let rows = "trajectory,vertex,start,end\n\" a \",p,0,1\n\"# b\",p,0,1\n#c,p,0,1\n007,p,0,1\n\"d,\"\"e\"\"\r\n\",p,0,1\nNA,p,0,1\n";
    assert_eq!(imported(rows, Options::new()).0.ids(), [" a ", "# b", "#c", "007", "NA", "d,\"e\"\r\n"]);
}

#[test]
fn the_most_specific_id_is_taken_and_named() {
    let rows = "id,user_id,trip_id,time,place\n1,ann,t1,1,p\n2,ann,t1,2,q\n";
    let (desk, summary) = imported(rows, Options::new());
    assert_eq!(desk.ids(), ["t1"]);
    assert_mentions(&summary, &["id = trip_id (not user_id, id)"]);
    assert_eq!(imported(rows, Options::new().id("User ID,3")).0.ids(), ["ann/t1"]);
    assert_eq!(imported(rows, Options::new().id("file")).0.ids(), ["rows"]);
    assert_refused(rows, Options::new().id("bus"), &["--id", "\"bus\"", "\"trip_id\""]);
}

#[test]
fn an_unknown_column_that_may_be_the_id_is_never_passed_over() {
    let rows = "time,lon,lat,courier\n1,7.1,50.1,ann\n1,8.1,50.1,bo\n2,7.2,50.1,ann\n";
    assert_refused(rows, Options::new(), &["courier", "--id"]);
    assert_eq!(imported("time,lon,lat,speed\n1,7.1,50.1,3\n2,7.2,50.1,3\n", Options::new()).0.ids(), ["rows"]);
}

#[test]
fn unknown_columns_are_named_by_options() {
    let rows = "wer;wann;wo\nann;1;p\n";
    assert_refused(rows, Options::new(), &["\"wann\"", "--time"]);
    assert_eq!(imported(rows, Options::new().time("wann").place("wo")).0.visits(), ["ann p 1 2"]);
    assert_eq!(imported("p 1 ann\n", Options::new().place("1").time("2").id("3")).0.visits(), ["ann p 1 2"]);
}
