//! `trajdb import`.

use std::fs::File;
use std::process::{Command, Output};

use trajdb::{Graph, Store, TimeKind, Transaction};

use crate::desk::{Desk, assert_mentions, gzipped};

/// Runs the command on standard input.
fn import(desk: &Desk, input: impl AsRef<[u8]>, flags: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_trajdb"));
    command.current_dir(desk.path("")).arg("import").arg(desk.store()).arg("-").args(flags.split_whitespace());
    command.stdin(File::open(desk.file("input", input)).unwrap()).output().unwrap()
}

#[test]
fn clean_visits_come_with_a_graph_a_scale_and_pivots() {
    let desk = Desk::new();
    desk.file("edges.csv", "source,target,weight\np,q,4\n");
    let visits = "trajectory,vertex,start,end\na,p,0,5\na,q,5,9\n";
    let output = import(&desk, gzipped(visits), "--graph edges.csv --scale 2.5 --pivots 1 --memory 1M");
    assert!(output.status.success() && output.stdout.is_empty());
    assert_mentions(
        &String::from_utf8_lossy(&output.stderr),
        &["2 read, 2 kept", "scale    2.5", "1 trajectory, 2 visits"],
    );
    assert_eq!((desk.visits().len(), desk.snapshot().info().unwrap().pivots), (2, 1));
    assert_eq!(import(&desk, visits, "").status.code(), Some(1));
    assert_eq!(import(&desk, visits, "--replace").status.code(), Some(0));
}

#[test]
fn an_export_imports_back_exactly() {
    let names = ["007", "7", " a ", "#b", "# c", "% d", "e,\"f\"", "g\r\nh", "\ti", "NA", "trajectory", "é;|"];
    for kind in [TimeKind::Ticks, TimeKind::Timestamps] {
        let (original, copy, mut graph) = (Desk::new(), Desk::new(), Graph::new());
        graph.add_vertex("alone");
        names.windows(2).try_for_each(|ends| graph.add_edge(ends[0], ends[1], 1234.567)).unwrap();
        let visits = |name| [(name, -1_500_001..0), ("alone", 7..1_600_000_000_000_123)];
        let fill = |transaction: &mut Transaction| {
            names.into_iter().try_for_each(|name| transaction.append(name, visits(name)))
        };
        Store::builder().time_kind(kind).create_with(original.store(), &graph, fill).unwrap();

        let export = |flags: &[&str]| {
            Command::new(env!("CARGO_BIN_EXE_trajdb"))
                .arg("export")
                .arg(original.store())
                .args(flags)
                .output()
                .unwrap()
                .stdout
        };
        copy.file("edges.csv", export(&["--graph"]));
        assert!(import(&copy, export(&[]), "--graph edges.csv --strict").status.success());
        assert_eq!(copy.everything(), original.everything());
    }
}

#[test]
fn flags_reach_the_importer() {
    let desk = Desk::new();
    let flags = "--dry-run --id 4 --time 3 --lon 2 --lat 1 --bbox -80,-10,-70,45 --timezone -05:00 --date-order mdy \
                 --max-gap 5m --dwell 2 --split gap --align start --distances graph --vertices 1 --max-snap 9000 --skip-bad-rows";
    let output = import(
        &desk,
        "40.7,-74.1,03/04/2021 10:00,a\n40.8,-74.1,03/04/2021 10:06,a\n1,1,03/04/2021,a\n1,1,soon,a\n",
        flags,
    );
    let words = [
        "2021-03-04T15:00:00Z",
        "1 outside",
        "1 cannot",
        "max gap 5m, dwell 2s, max snap 9000 m",
        "align start",
        "1 vertex",
        "2 trajectories",
    ];
    assert_mentions(&String::from_utf8_lossy(&output.stdout), &words);
    assert!(!desk.store().exists());
    for wrong in ["--split week", "--bbox 1,2,3", "--memory lots", "--strict --skip-bad-rows"] {
        assert_eq!(import(&desk, "", wrong).status.code(), Some(2), "{wrong}");
    }
}
