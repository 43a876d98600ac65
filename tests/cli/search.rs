use serde_json::Value;

use crate::shell::{Shell, assert_near};

fn found(shell: &Shell, flags: &str) -> Vec<Value> {
    shell.column(&format!("search s {flags}"), "trajectory")
}

#[test]
fn csv_has_the_promised_columns_and_nine_decimals() {
    let csv = Shell::with_chain().ok("search s --id q -k 1 --format csv");
    let similarity = csv.strip_prefix("query,rank,trajectory,similarity\nq,1,twin-1,").unwrap().trim_end();
    assert!(similarity.len() >= "0.".len() + 9);
    assert_near(&similarity.parse().unwrap(), 1.0_f64.midpoint((-1.0_f64).exp()));
}

#[test]
fn the_table_is_aligned() {
    assert_eq!(
        Shell::with_chain().ok("search s --id q"),
        "query  rank  trajectory  similarity\n\
         q         1  twin-1        0.683940\n\
         q         2  twin-2        0.683940\n\
         q         3  far           0.092561\n"
    );
}

#[test]
fn each_flag_narrows_or_widens_the_results() {
    let shell = Shell::with_chain();
    shell.write("some.txt", "far\r\ntwin-2\r\nnobody\r\n");
    for (flags, expected) in [
        ("-k 1", &["twin-1"][..]),
        ("-k 1 --ties", &["twin-1", "twin-2"]),
        ("-k 1 --include-self", &["q"]),
        ("--min-similarity 0.5", &["twin-1", "twin-2"]),
        ("-k 1 --only f?r", &["far"]),
        ("--only *-2 --only far", &["twin-2", "far"]),
        ("-k 1 --exclude twin-*", &["far"]),
        ("--only-ids some.txt", &["twin-2", "far"]),
        ("-k 1 --from 0", &["twin-2"]),
        ("--from -10 --to -5 --scale 0.01", &["twin-1"]),
        ("--method scan --no-upper-bounding --threads 1", &["twin-1", "twin-2", "far"]),
        ("--method pivot --radius 0", &[]),
        ("--method tree --radius 1", &["twin-1", "twin-2", "far"]),
    ] {
        assert_eq!(found(&shell, &format!("--id q {flags}")), expected, "{flags}");
    }
}

#[test]
fn a_list_is_answered_in_its_order_with_its_repeats() {
    let shell = Shell::with_chain();
    let utf16: Vec<u8> = "\u{feff}far\r\n\r\nq\r\nfar".encode_utf16().flat_map(u16::to_le_bytes).collect();
    shell.write("ids.txt", utf16);
    assert_eq!(shell.column("search s --ids ids.txt -k 1", "query"), ["far", "q", "far"]);
}

#[test]
fn all_passes_over_trajectories_that_end_before_the_window() {
    let shell = Shell::with_chain();
    assert_eq!(shell.column("search s --all -k 1 --from 7", "query"), ["far", "q", "twin-1", "twin-2"]);
    shell.fails("search s --id 007 --from 7", 1, &["from 7 to 5 is empty", "hint:"]);
}

#[test]
fn a_query_file_is_searched_for_and_not_stored() {
    let shell = Shell::with_chain();
    shell.write("new.csv", "trajectory,vertex,start,end\nmine,d,0,4\nyours,z,0,4\n");
    assert_eq!(shell.column("search s --query new.csv -k 1", "query"), ["mine", "yours"]);
    assert_eq!(found(&shell, "--query new.csv -k 1"), ["far", "007"]);
    assert_eq!(shell.json("info s --format json")["trajectories"], 6);
    shell.fails("explain s --query new.csv --with q", 1, &["2 trajectories"]);
}

#[test]
fn a_store_of_timestamps_takes_dates() {
    let shell = Shell::with_demo();
    let starts = |window| shell.column(&format!("explain demo.trajdb --id bus-7 --with bus-8 {window}"), "start");
    assert_eq!(starts("--from 2024-05-01T10:00+02:00")[0], "2024-05-01T08:00:00Z");
    assert_eq!(starts("--from 2024-05-01 --to 2024-05-02"), starts(""));
}

#[test]
fn stats_are_one_line_of_json() {
    let shell = Shell::with_chain();
    let stats = |flags| serde_json::from_str::<Value>(&shell.run(&format!("search s --stats {flags}")).err).unwrap();
    let scan = stats("--id q --id far --method scan");
    assert_eq!((&scan["queries"], &scan["exact"]), (&2.into(), &true.into()));
    assert!(scan["candidates"].as_f64() >= scan["scored"].as_f64() && scan["scored"].as_f64() >= Some(3.0));
    assert_eq!(stats("--id late")["queries"], 1);

    let (blind, wide) =
        (stats("--id q --method pivot --radius 0 --ssr"), stats("--id q --method pivot --radius 1 --ssr"));
    assert_eq!(blind["exact"], false);
    assert_near(&blind["ssr"], 0.0);
    assert_near(&wide["ssr"], 1.0);
}

#[test]
fn approximate_methods_say_that_they_are() {
    let shell = Shell::with_chain();
    for (method, is_approximate) in [("auto", false), ("scan", false), ("pivot", true), ("tree", true)] {
        let notes = shell.run(&format!("search s --id q --format csv --method {method}")).err;
        assert_eq!(notes.contains("approximate"), is_approximate, "{method}");
    }
}
