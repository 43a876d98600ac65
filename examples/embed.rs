//! Embedding: make a store, fill it, open it again, and ask it three questions.
//!
//!     cargo run --example embed

use trajdb::{Graph, Query, Store};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("city.trajdb");

    let mut graph = Graph::new();
    graph.add_edge("depot", "market", 400.0)?;
    graph.add_edge("market", "harbour", 900.0)?;
    let store = Store::builder().scale(500.0).create(&path, &graph)?;

    let mut transaction = store.begin_write()?;
    transaction.append("bus-7", [("depot", 0..60), ("market", 60..200)])?;
    transaction.append("bus-9", [("depot", 0..90), ("market", 90..200)])?;
    transaction.append("ferry", [("harbour", 0..200)])?;
    transaction.commit()?;

    let snapshot = Store::open_read_only(&path)?.snapshot()?;
    for hit in snapshot.search(Query::like("bus-7").top(2))? {
        println!("like bus-7: {} {:.3}", hit.id(), hit.similarity());
    }
    for hit in snapshot.search(Query::visits([("harbour", 100..150)]).top(1))? {
        println!("like a wait at the harbour: {} {:.3}", hit.id(), hit.similarity());
    }
    for contact in snapshot.contacts(Query::like("bus-7"), 0.0, 30)? {
        let place = contact.closest().vertex;
        println!("bus-7 met {} at the {place} from {} to {}", contact.id(), contact.start(), contact.end());
    }
    Ok(())
}
