use serde_json::{Value, json};

use crate::shell::{Shell, assert_near};

#[test]
fn the_shares_of_an_explanation_add_up_to_the_similarity() {
    let shell = Shell::with_chain();
    let csv = shell.ok("explain s --id q --with far --format csv");
    assert!(csv.starts_with("start,end,query_vertex,vertex,distance,share\n-10,0,a,d,3,0.02489"), "{csv}");
    let shares = shell.column("explain s --id q --with far --scale 2", "share");
    let similarity = &shell.column("search s --id q --only far --scale 2", "similarity")[0];
    assert_near(similarity, shares.iter().filter_map(Value::as_f64).sum());
}

#[test]
fn a_distance_without_a_path_is_null_in_json() {
    assert_eq!(Shell::with_chain().column("explain s --id q --with 007", "distance"), [json!(null), json!(null)]);
}

#[test]
fn contacts_tell_the_closest_approach() {
    let shell = Shell::with_chain();
    let contacts = |flags| shell.ok(&format!("contacts s --id q --format csv {flags}"));
    let header = "query,trajectory,start,end,query_vertex,vertex,distance\n";
    assert_eq!(contacts(""), format!("{header}q,twin-1,-10,0,a,a,0\nq,twin-2,0,10,b,b,0\n"));
    assert_eq!(contacts("--distance 2 --exclude *1"), format!("{header}q,twin-2,-10,10,b,b,0\nq,far,0,10,b,d,2\n"));
    assert_eq!(contacts("--min-duration 11"), header);
}
