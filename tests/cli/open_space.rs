use serde_json::{Value, json};

use crate::export::assert_imports_back;
use crate::shell::Shell;

/// The store `s`: `a` and `b` go north 0.0002 degrees apart, and `c` waits at their second stop.
fn three_walkers() -> Shell {
    let shell = Shell::new();
    let rows = "id,time,lon,lat\na,0,-7,50\na,10,-7,50.01\na,20,-7,50.02\nb,0,-7,50.0002\nb,10,-7,50.0102\nb,20,-7,50.0202\n\
                c,5,-7,50.01\nc,25,-7,50.01\n";
    shell.write("walk.csv", rows);
    shell.ok("import s walk.csv");
    shell
}

#[test]
fn a_store_of_fixes_has_straight_distances_and_imports_back() {
    let shell = three_walkers();
    let info: Value = serde_json::from_str(&shell.ok("info s --format json")).unwrap();
    let facts = ["distances", "resolution", "vertices", "edges", "scale"].map(|key| &info[key]);
    assert_eq!(json!(facts), json!(["straight", 0, 6, 0, 1100]));
    assert_eq!(shell.column("export s --graph", "weight").len(), 4);
    assert_imports_back(&shell, "s", "--distances straight");
}

#[test]
fn contacts_at_a_place_say_who_came_near_and_when() {
    let shell = three_walkers();
    let contacts = |flags| shell.ok(&format!("contacts s --format csv {flags}")).replace("\"-7,50.01\",", "");
    let header = "query,trajectory,start,end,query_vertex,vertex,distance\n";
    let same = "-7.0/50.01,-7.0/50.01,0";
    assert_eq!(contacts("--at -7,50.01 --distance 20"), format!("{header}c,5,26,{same}\na,10,20,{same}\n"));
    assert_eq!(shell.column("contacts s --at -7,50.01 --distance 30 --from 12 --to 22", "end"), [20, 20, 22]);
    assert_eq!(shell.column("contacts s --id b --min-duration 20", "trajectory"), ["a"]);

    let on_graph = Shell::with_chain();
    assert_eq!(on_graph.column("contacts s --at a --at z --to 50", "trajectory"), ["q", "twin-1", "007"]);
    for wrong in ["--at nowhere", "--at 1,2", "--at a --id q", ""] {
        assert_eq!(
            on_graph.command(&format!("contacts s {wrong}")).output().unwrap().status.code(),
            Some(2),
            "{wrong}"
        );
    }
}

#[test]
fn a_query_file_keeps_its_positions_and_tells_what_is_amiss() {
    let shell = three_walkers();
    shell.write("q.csv", "time,lon,lat\n-9000000,-7,50\n0,-7,50.0001\n1,0,0\n10,-7,50.0101\n");
    let told = String::from_utf8(shell.command("search s --query q.csv").output().unwrap().stderr).unwrap();
    assert!(told.contains("1 of the query's 4 rows skipped: at 0,0") && told.contains("-9000000"), "{told}");
    assert_eq!(shell.column("explain s --query q.csv --with a", "query_vertex"), ["-7.0/50.0001", "-7.0/50.0101"]);
    assert!(shell.ok("view s --query q.csv --from 0").contains(r#""kind":"geographic""#));
    assert!(shell.ok("search s --id a --format geojson").contains("[[-7.0,50.0002],[-7.0,50.0102]"));
}
