//! A live feed: one thread commits each minute's positions and keeps the last hour, while another
//! searches. Neither waits for the other.
//!
//!     cargo run --example feed

use std::sync::mpsc::{self, Sender};
use std::thread;

use trajdb::{Graph, Query, Store};

const STOPS: i64 = 20;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let mut ring = Graph::new();
    for stop in 0..STOPS {
        ring.add_edge(&stop.to_string(), &((stop + 1) % STOPS).to_string(), 1.0)?;
    }
    let store = Store::create(folder.path().join("trams.trajdb"), &ring)?;

    let (announce, announcements) = mpsc::channel();
    let writer = store.clone();
    let feeding = thread::spawn(move || feed(&writer, &announce));
    for now in announcements {
        // A snapshot has every commit so far, and stays as it is while the feed goes on.
        for hit in store.snapshot()?.search(Query::like("tram-0").window(now - 10..now).top(1))? {
            println!("minute {now}: {} has been nearest to tram-0, at {:.3}", hit.id(), hit.similarity());
        }
    }
    Ok(feeding.join().map_err(|_| "the feed panicked")??)
}

fn feed(store: &Store, announce: &Sender<i64>) -> trajdb::Result<()> {
    for minute in 0..90 {
        let mut transaction = store.begin_write()?;
        for tram in 0..8 {
            let stop = (5 * tram + minute * (10 + tram) / 20) % STOPS;
            transaction.append(&format!("tram-{tram}"), [(stop.to_string(), minute..minute + 1)])?;
        }
        transaction.drop_before(minute - 60);
        // After a crash, this tells where to take the feed up again.
        transaction.set_property("minute", &minute.to_string());
        transaction.commit()?;
        if minute % 15 == 14 && announce.send(minute + 1).is_err() {
            break;
        }
    }
    Ok(())
}
