use serde_json::json;
use trajdb::Graph;

use crate::shell::{Shell, Visits, chain};

/// Copies a store through its three exports, and checks that the copy's are the same.
#[track_caller]
pub fn assert_imports_back(shell: &Shell, store: &str, flags: &str) {
    let parts = [("", "visits.csv"), ("--graph", "edges.csv"), ("--vertices", "places.csv")];
    for (part, file) in parts {
        shell.ok(&format!("export {store} {part} -o {file}"));
    }
    shell.ok(&format!("import copy visits.csv --graph edges.csv --places places.csv {flags}"));
    assert_eq!(shell.ok("export copy"), shell.ok(&format!("export {store}")));
    let [original, copy] = [store, "copy"].map(|store| {
        let mut vertices: Vec<_> = shell.ok(&format!("export {store} --vertices")).lines().map(str::to_owned).collect();
        vertices.sort_unstable();
        (vertices, shell.ok(&format!("search {store} --all --scale 300 --format csv")))
    });
    assert_eq!(original, copy);
}

#[test]
fn timestamps_and_coordinates_import_back() {
    assert_imports_back(&Shell::with_demo(), "demo.trajdb", "");
}

#[test]
fn an_isolated_vertex_is_a_loop_and_imports_back() {
    let shell = Shell::with_chain();
    assert!(shell.ok("export s --graph").ends_with("\nz,z,0\n"));
    assert_imports_back(&shell, "s", "");
}

#[test]
fn awkward_ids_and_extreme_times_import_back() {
    let names = [
        "007",
        "7",
        " padded ",
        "a,b",
        "a;b",
        "say \"hi\"",
        "two\nlines",
        "cr\r\nlf",
        "tab\t",
        "# note",
        "%",
        "//",
        "=1+1",
        "NA",
        "null",
        "-",
        "1e3",
        "北京",
        "\u{1b}[2J",
        "</script>",
    ];
    let (shell, mut graph) = (Shell::new(), Graph::new());
    names.windows(2).for_each(|pair| graph.add_edge(pair[0], pair[1], 0.1).unwrap());
    let visits = names.map(|name| [(name, i64::MIN..-1), ("7", 1_700_000_000..i64::MAX)]);
    shell.store(&graph, &names.into_iter().zip(visits.iter().map(|visits| visits as Visits)).collect::<Vec<_>>());
    assert_imports_back(&shell, "s", "--time-unit ticks");
}

#[test]
fn chosen_trajectories_come_once_and_in_order() {
    let shell = Shell::with_chain();
    let csv = shell.ok("export s --id q --id late --id q");
    assert_eq!(csv, "trajectory,vertex,start,end\nlate,a,50,60\nq,a,-10,0\nq,b,0,10\n");
    let list = shell.json("export s --id q --list --format json");
    assert_eq!(list, json!([{ "trajectory": "q", "visits": 2, "start": -10, "end": 10 }]));
}

#[test]
fn a_spreadsheet_gets_no_formula_and_keeps_long_numbers() {
    let (shell, visits): (_, Visits) = (Shell::new(), &[("a", -2..-1)]);
    let ids = ["\t=1", "+1", "-1", "007", "1372636858620000589", "42", "=1+1", "@A1", "bus"];
    shell.store(&chain(), &ids.map(|id| (id, visits)));
    let rows = ["\"'\t=1\"", "'+1", "'-1", "'007", "'1372636858620000589", "42", "'=1+1", "'@A1", "bus"];
    let expected = format!("\u{feff}trajectory,vertex,start,end\n{},a,-2,-1\n", rows.join(",a,-2,-1\n"));
    assert_eq!(shell.ok("export s --format spreadsheet"), expected);
}

#[test]
fn a_table_lets_no_id_steer_the_terminal() {
    let shell = Shell::new();
    shell.store(&chain(), &[("\u{1b}[2J\r\n\u{9b}\u{202e}", &[("a", 0..1)])]);
    assert!(shell.ok("export s --format table").ends_with("\n\\u{1b}[2J\\r\\n\\u{9b}\\u{202e}  a           0    1\n"));
}

#[test]
fn parquet_of_several_groups_imports_as_the_same_visits() {
    let shell = Shell::new();
    let fixes = (0..140_000).map(|row| format!("00{},{},7.{},50.5\n", row % 3, 1_700_000_000 + row, 1 + row % 7));
    shell.write("rows.csv", std::iter::once("id,time,lon,lat\n".to_owned()).chain(fixes).collect::<String>());
    shell.ok("import s rows.csv");
    shell.ok("export s --format parquet -o visits.parquet");
    shell.ok("import by-name visits.parquet --distances straight");
    shell.ok("import by-geometry visits.parquet --lon geometry");
    let original = shell.ok("export s");
    assert!(shell.ok("export by-name") == original && shell.ok("export by-geometry") == original);
}
