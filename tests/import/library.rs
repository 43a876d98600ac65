//! What only a program can do: tables, progress and properties.

use std::ops::ControlFlow;

use trajdb::import::{Cell, Import, Options, Stage, Table, graph_from_tables};
use trajdb::{Error, Result};

use crate::desk::{Desk, assert_mentions, imported, recipe, table};

struct Rows(&'static [&'static str], Vec<Vec<Cell<'static>>>);

impl Table for Rows {
    fn columns(&self) -> Vec<String> {
        self.0.iter().map(ToString::to_string).collect()
    }

    fn for_each_row(&mut self, each: &mut dyn FnMut(&[Cell<'_>]) -> Result<()>) -> Result<()> {
        self.1.iter().try_for_each(|row| each(row))
    }
}

#[test]
fn typed_cells_follow_the_rules_of_a_file() {
    let options = || Options::new().timezone("+01:00");
    let (mut text, mut rows) = (Vec::new(), Vec::new());
    for index in 0..100 {
        let (second, lon) = (1_600_000_000 + 60 * index, 7.0 + index as f64 / 64.0);
        let times = [
            Cell::Timestamp(second * 1_000_000),
            Cell::LocalTimestamp((second + 3600) * 1_000_000),
            Cell::Integer(second),
            Cell::Float(second as f64),
        ];
        let ids = [Cell::Integer(7), Cell::Float(7.0), Cell::Text("7")];
        rows.push(vec![ids[index as usize % 3], times[index as usize % 4], Cell::Float(lon), Cell::Integer(50)]);
        text.push(format!("7,{second},{lon},50"));
    }
    rows.push(vec![Cell::Text("7"), Cell::Integer(1_700_000_000), Cell::Null, Cell::Float(f64::NAN)]);
    let desk = Desk::new();
    let summary =
        Import::table(Rows(&["id", "time", "lon", "lat"], rows)).options(options()).into_store(desk.store()).unwrap();
    assert_eq!((summary.rows_read(), summary.rows_kept()), (101, 100));
    assert_eq!(desk.everything(), imported(table("id,time,lon,lat", &text), options()).0.everything());
}

#[test]
fn tables_make_a_graph_whose_positions_weigh_the_other_edges() {
    let (a, b) = (Cell::Text("a"), Cell::Text("b"));
    let edges = vec![vec![a, b, Cell::Null], vec![b, Cell::Integer(7), Cell::Float(0.125)]];
    let places = vec![vec![a, Cell::Integer(0), Cell::Integer(0)], vec![b, Cell::Integer(600), Cell::Float(800.0)]];
    let (mut edges, mut places) = (Rows(&["u", "v", "length"], edges), Rows(&["place", "x", "y"], places));
    let graph = graph_from_tables(&mut edges, Some(&mut places), &Options::new()).unwrap();
    let desk = Desk::new();
    let snapshot = trajdb::Store::create(desk.store(), &graph).unwrap().snapshot().unwrap();
    assert!((snapshot.graph().distance("a", "7").unwrap() - 1000.125).abs() < 1e-3);
}

#[test]
fn a_float_that_may_have_lost_digits_is_no_id() {
    let rows = |id| Rows(&["id", "place", "time"], vec![vec![Cell::Float(id), Cell::Text("p"), Cell::Integer(0)]]);
    let desk = Desk::new();
    assert_mentions(&Import::table(rows(1.372e18)).into_store(desk.store()).unwrap_err(), &["row 1", "float"]);
    Import::table(rows(9e15)).into_store(desk.store()).unwrap();
    assert_eq!(desk.ids(), ["9000000000000000"]);
}

#[test]
fn an_error_in_a_table_names_its_row() {
    let rows = Rows(
        &["place", "time"],
        vec![vec![Cell::Text("p"), Cell::Integer(1)], vec![Cell::Text("p"), Cell::Text("soon")]],
    );
    assert_mentions(&Import::table(rows).into_store(Desk::new().store()).unwrap_err(), &["row 2, column \"time\""]);
}

#[test]
fn cancelling_at_any_stage_stores_nothing() {
    let desk = Desk::new();
    let all = [
        Stage::Reading,
        Stage::Surveying,
        Stage::Clustering,
        Stage::Tracing,
        Stage::Measuring,
        Stage::Writing,
        Stage::Committing,
    ];
    for (id, stages) in [("a", &all[..]), ("b", &[Stage::Reading, Stage::Writing, Stage::Committing])] {
        let import = || {
            Import::files([desk.file("rows.csv", format!("id,time,lon,lat\n{id},1,7.1,50.1\n{id},2,7.2,50.1\n"))])
                .options(recipe())
        };
        let before = desk.store().exists().then(|| desk.everything());
        for &stage in stages {
            let stopping = import()
                .on_progress(|now| if now.stage == stage { ControlFlow::Break(()) } else { ControlFlow::Continue(()) });
            assert!(matches!(stopping.into_store(desk.store()), Err(Error::Cancelled)), "{stage}");
            assert_eq!(desk.store().exists().then(|| desk.everything()), before);
        }
        import().into_store(desk.store()).unwrap();
    }
}

#[test]
fn a_write_that_is_tried_again_is_stored_once() {
    let desk = Desk::new();
    for (batch, time) in [("batch-1", 1), ("batch-2", 2)] {
        let rows = format!("id,place,time\n{batch},p,1\n{batch},p,2\n");
        let options = || Options::new().once(batch).property("offset", time.to_string());
        assert!(desk.import(&rows, options()).unwrap().is_stored());
        assert!(!desk.import(&rows, options().property("offset", "again")).unwrap().is_stored());
        assert_eq!(desk.snapshot().property("offset"), Some(&*time.to_string()));
    }
    assert_eq!(desk.ids(), ["batch-1", "batch-2"]);
}
