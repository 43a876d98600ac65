//! Large input, and input past the limits.

use trajdb::import::Options;

use crate::desk::{Desk, assert_mentions, assert_refused, gzipped, imported, table};

/// Several chunks' worth of visits in no order, with line breaks and wide characters to cut through.
fn many_rows() -> Vec<String> {
    let mut rows: Vec<_> =
        (0..60_000).map(|n| format!("\"bus\r\n{}\",Straße {},{n},{}", n % 997, n % 31, n + 5)).collect();
    fastrand::Rng::with_seed(2).shuffle(&mut rows);
    rows
}

#[test]
fn a_small_memory_budget_gives_the_same_store() {
    let rows = table("id,place,start,end", &many_rows());
    let (roomy, summary) = imported(&rows, Options::new());
    assert_eq!((summary.trajectories(), summary.visits(), roomy.snapshot().graph().vertex_count()), (997, 60_000, 31));
    assert_eq!(imported(&rows, Options::new().memory(64 << 10)).0.everything(), roomy.everything());
}

#[test]
fn the_first_bad_row_of_a_large_file_is_reported_with_its_line() {
    let mut rows = many_rows();
    for index in [40_000, 40_001, 59_000] {
        rows[index] = "a,p,never,1".to_owned();
    }
    let error = Desk::new().import(table("id,place,start,end", &rows), Options::new()).unwrap_err();
    assert_mentions(&error, &["line 80002,"]);
}

#[test]
fn input_past_a_limit_is_refused_also_inside_gzip() {
    // Each member unpacks to a mebibyte, so the whole is far more than a test could afford to read.
    let endless = |start: &str, filler: &str| {
        [gzipped(start), gzipped(filler.repeat((1 << 20) / filler.len())).repeat(2000)].concat()
    };
    let cases = [
        ("", "a", "line is longer than the limit"),
        ("id,place,time\na,p,1\n", "a", "line is longer than the limit"),
        ("id,place,time\na,p,1\n\"", "a\n", "line is longer than the limit"),
        ("<gpx>", "a", "longer than the limit"),
        ("<gpx>", "<a>", "nested deeper than the limit"),
        ("{\"id\": \"", "a", "longer than the limit"),
        ("{\"id\": ", "[", "nested deeper than the limit"),
    ];
    for (start, filler, words) in cases {
        assert_refused(endless(start, filler), Options::new().skip_bad_rows(true), &[words]);
    }
    let row = |id: &str, rest: &str| format!("id,place,time\nb,p,1\n{id},p,1{rest}\n");
    assert_refused(row(&"a".repeat(70_000), ""), Options::new(), &["line 3", "limit of 64 KiB"]);
    assert_refused(row(&"a".repeat(5 << 20), ""), Options::new(), &["line 3", "limit of 4 MiB"]);
    assert_refused(row("a", &",".repeat(30_000)), Options::new(), &["line 3", "limit of 20000 fields"]);
}
