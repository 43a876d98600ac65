//! Durable commits of one trajectory each, beside SQLite and redb.

use std::path::Path;

use trajdb::Store;

use crate::common::network::Network;
use crate::common::table::{Table, figure};
use crate::common::walks::{self, Visit, named};
use crate::common::{Result, clock};
use crate::{Setting, print_ratio, quantile};

/// The databases take turns of this many commits, so that all meet the same moods of the disk.
const TURN: usize = 100;

type Commit<'a> = Box<dyn FnMut(&str, &[Visit]) -> Result<()> + 'a>;

pub fn run(&Setting { folder, network, divisor }: &Setting) -> Result<()> {
    let walks = walks::random(network, 100..=100, 0..100_000, 1).take(10_000 / divisor);
    let walks: Vec<_> = walks.enumerate().map(|(number, walk)| (format!("trip-{number:05}"), walk)).collect();
    let mut rivals = [("trajdb", trajdb(folder, network)?), ("SQLite", sqlite(folder)?), ("redb", redb(folder)?)];
    let mut seconds = [const { Vec::new() }; 3];
    for turn in walks.chunks(TURN) {
        for ((_, commit), seconds) in rivals.iter_mut().zip(&mut seconds) {
            for (id, walk) in turn {
                let (outcome, took) = clock::wall(|| commit(id, walk));
                seconds.push(outcome.map(|()| took)?);
            }
        }
    }

    let total = |seconds: &[f64]| seconds.iter().sum::<f64>();
    let mut table = Table::new(["", "median, ms", "99th percentile, ms", "slowest, ms", "total, s"]);
    for ((name, _), seconds) in rivals.iter().zip(&seconds) {
        let [median, high, slowest] = [0.5, 0.99, 1.0].map(|share| figure(1e3 * quantile(seconds, share)));
        table.row([(*name).to_owned(), median, high, slowest, figure(total(seconds))]);
    }
    println!("\n{} durable commits of 100 visits each\n\n{table}", walks.len());
    print_ratio("median against SQLite's", quantile(&seconds[0], 0.5) / quantile(&seconds[1], 0.5), 1.2);
    print_ratio("total, with merges, against SQLite's", total(&seconds[0]) / total(&seconds[1]), 2.0);
    Ok(())
}

fn trajdb<'a>(folder: &Path, network: &'a Network) -> Result<Commit<'a>> {
    let store = Store::create(folder.join("trajdb"), &network.to_graph()?)?;
    Ok(Box::new(move |id, walk| {
        let mut tx = store.begin_write()?;
        tx.append(id, named(network, walk))?;
        Ok(tx.commit()?)
    }))
}

fn sqlite(folder: &Path) -> Result<Commit<'static>> {
    let connection = rusqlite::Connection::open(folder.join("sqlite"))?;
    connection.execute_batch(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;
         CREATE TABLE trajectories (id TEXT PRIMARY KEY, visits BLOB NOT NULL);",
    )?;
    Ok(Box::new(move |id, walk| {
        connection.prepare_cached("INSERT INTO trajectories VALUES (?1, ?2)")?.execute((id, blob(walk)))?;
        Ok(())
    }))
}

fn redb(folder: &Path) -> Result<Commit<'static>> {
    const TABLE: redb::TableDefinition<&str, &[u8]> = redb::TableDefinition::new("trajectories");
    let database = redb::Database::create(folder.join("redb"))?;
    Ok(Box::new(move |id, walk| {
        let tx = database.begin_write()?;
        tx.open_table(TABLE)?.insert(id, blob(walk).as_slice())?;
        Ok(tx.commit()?)
    }))
}

/// Twelve bytes a visit.
fn blob(walk: &[Visit]) -> Vec<u8> {
    let words: Vec<[u32; 3]> = walk.iter().map(|visit| [visit.vertex, visit.start as u32, visit.end as u32]).collect();
    bytemuck::cast_slice(&words).to_vec()
}
