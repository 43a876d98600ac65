//! Many short trips: ids that come back, finding who exists, and searching among a few.

#![allow(clippy::cast_possible_wrap, reason = "the counts are small")]

use trajdb::{IdSet, Query, Snapshot, Store};

use crate::common::Result;
use crate::common::table::figure;
use crate::common::walks::{self, Walk, named};
use crate::{Setting, compacted, in_turns, print_ratio};

/// The ticks from the start of one trip to that of the next.
const SPACING: i64 = 5;

pub fn run(setting: &Setting) -> Result<()> {
    let trips = setting.sized(400_000);
    let ids: Vec<String> = (0..2000).map(|number| (number * 7919 % trips).to_string()).collect();
    let plain = store(setting, "plain", 0, 1)?;
    println!("\n{trips} trips of 20 visits, on one thread\n");
    for (returning, segments) in [(40, 1), (40, 3), (trips / 10, 1), (trips / 10, 3)] {
        let other = store(setting, &format!("{returning}-{segments}"), returning, segments)?;
        let search = |snapshot: &Snapshot, number: usize| {
            let start = (number * 7919 % trips) as i64 * SPACING;
            snapshot.search(Query::like(&ids[number]).window(start..start + 1000)).map(drop)
        };
        let [slow, fast] = in_turns([&other, &plain], 0..ids.len(), search)?;
        print_ratio(
            &format!(
                "search with {returning} ids that come back, in {segments} segments, against {} ms",
                figure(1e3 * fast)
            ),
            slow / fast,
            3.0,
        );
    }

    let three = store(setting, "three", 40, 3)?;
    let one = compacted(&three, &setting.folder.join("one"))?;
    let times = (0..2000).map(|number| (number * 7919 % trips) as i64 * SPACING);
    let during = in_turns([&three, &one], times, |snapshot, time| snapshot.ids_during(time..time + 10).map(drop))?;
    let info = in_turns([&three, &one], 0..100, |snapshot, _| snapshot.info().map(drop))?;
    for (name, [three, one]) in [("ids_during", during), ("info", info)] {
        println!("{name}: {} µs on three segments, {} on one", figure(1e6 * three), figure(1e6 * one));
    }
    for count in [10, 100, 1000] {
        let some: IdSet = ids[..count].iter().collect();
        let query = Query::at("0");
        let queries = [&query.clone().only_ids(&some), &query.filter(|id| some.contains(id))];
        let [among, filter] = in_turns(queries, 0..5, |query, _| three.search(query.clone()).map(drop))?;
        println!(
            "a search of all time among {count} ids: {} ms, and {} by a filter",
            figure(1e3 * among),
            figure(1e3 * filter)
        );
    }
    Ok(())
}

/// Trips one after another, in so many commits. Some ids from all over come back in the last of them.
fn store(
    setting @ &Setting { folder, network, .. }: &Setting,
    name: &str,
    returning: usize,
    commits: usize,
) -> Result<Snapshot> {
    let trips = setting.sized(400_000);
    let store = Store::builder().threads(1).merge_factor(None).create(folder.join(name), &network.to_graph()?)?;
    let mut walks = walks::random(network, 20..=20, 0..1, 1);
    let mut trip = |start: usize| -> Walk {
        let start = start as i64 * SPACING;
        walks
            .by_ref()
            .take(1)
            .flatten()
            .map(|visit| walks::Visit { start: visit.start + start, end: visit.end + start, ..visit })
            .collect()
    };
    for commit in 0..commits {
        let mut tx = store.begin_write()?;
        for number in commit * trips / commits..(commit + 1) * trips / commits {
            tx.append(&number.to_string(), named(network, &trip(number)))?;
        }
        for back in (0..returning).filter(|_| commit + 1 == commits) {
            tx.append(&(back * trips / returning).to_string(), named(network, &trip(trips + 1000 + back)))?;
        }
        tx.commit()?;
    }
    Ok(store.snapshot()?)
}
