//! Durable commits of one trajectory each, beside SQLite and redb.

use std::path::Path;

use trajdb::Store;

use crate::common::network::Network;
use crate::common::table::{Table, figure};
use crate::common::walks::{self, Visit, Walk, named};
use crate::common::{Result, clock};
use crate::{Setting, print_ratio, quantile};

type Commit<'a> = Box<dyn FnMut(&str, &[Visit]) -> Result<()> + 'a>;

pub fn run(setting @ &Setting { folder, network, .. }: &Setting) -> Result<()> {
    let store = Store::create(folder.join("trajdb"), &network.to_graph()?)?;
    let rivals = vec![("trajdb", trajdb(&store, network)), ("SQLite", sqlite(folder)?), ("redb", redb(folder)?)];
    race(&store, rivals, network, [setting.sized(10_000), 100], |number| format!("trip-{number:07}"))
}

/// Long turns, so that trajdb meets its own merges; and ids in no order.
pub fn run_steady(setting @ &Setting { folder, network, .. }: &Setting) -> Result<()> {
    let store = Store::create(folder.join("trajdb"), &network.to_graph()?)?;
    race(
        &store,
        vec![("trajdb", trajdb(&store, network)), ("SQLite", sqlite(folder)?)],
        network,
        [setting.sized(100_000), 20_000],
        |number| format!("{:016x}", number.wrapping_mul(0x1e37_79b9_7f4a_7c15)),
    )
}

/// The databases take turns, so that all meet the same moods of the disk.
fn race(
    store: &Store,
    mut rivals: Vec<(&str, Commit)>,
    network: &Network,
    [commits, turn]: [usize; 2],
    id: fn(i64) -> String,
) -> Result<()> {
    let mut walks = walks::random(network, 100..=100, 0..5000, 1).zip(0..).map(|(mut walk, number): (Walk, i64)| {
        for visit in &mut walk {
            (visit.start, visit.end) = (visit.start + number, visit.end + number);
        }
        (id(number), walk)
    });
    let mut seconds = vec![Vec::new(); rivals.len()];
    for _ in 0..commits / turn {
        let walks: Vec<_> = walks.by_ref().take(turn).collect();
        for ((_, commit), seconds) in rivals.iter_mut().zip(&mut seconds) {
            for (id, walk) in &walks {
                let (outcome, took) = clock::wall(|| commit(id, walk));
                seconds.push(outcome.map(|()| took)?);
            }
            // No merge may slow a rival down.
            store.finish_merges()?;
        }
    }

    let mut table = Table::new(["", "median, ms", "99th percentile, ms", "99.9th", "slowest, ms", "total, s"]);
    for ((name, _), seconds) in rivals.iter().zip(&seconds) {
        let quantiles = [0.5, 0.99, 0.999, 1.0].map(|share| figure(1e3 * quantile(seconds, share)));
        table.row([(*name).to_owned()].into_iter().chain(quantiles).chain([figure(seconds.iter().sum())]));
    }
    println!(
        "\n{commits} durable commits of 100 visits each, which leave {} segments\n\n{table}",
        store.snapshot()?.info()?.segments
    );
    for (name, share, target) in [("median", 0.5, 1.1), ("slowest", 1.0, 5.0)] {
        print_ratio(
            &format!("{name} against SQLite's"),
            quantile(&seconds[0], share) / quantile(&seconds[1], share),
            target,
        );
    }
    Ok(())
}

fn trajdb<'a>(store: &'a Store, network: &'a Network) -> Commit<'a> {
    Box::new(move |id, walk| {
        let mut tx = store.begin_write()?;
        tx.append(id, named(network, walk))?;
        Ok(tx.commit()?)
    })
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
