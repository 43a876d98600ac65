//! Real processes: writers that are killed, and readers that race with them.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Duration;

use fastrand::Rng;
use trajdb::{Error, Query, Snapshot, Store};

use crate::fixture::{Fixture, builder};
use crate::forge::names;

/// Tells a child which store to write.
const STORE: &str = "TRAJDB_TEST_STORE";

/// Makes the next of a series of commits, each of which touches two trajectories and a property.
fn count_on(store: &Store) -> i64 {
    let mut tx = store.begin_write().unwrap();
    let count = tx.end_of("clock").unwrap().unwrap_or(0) + 1;
    tx.append("clock", [((count % 2).to_string(), count - 1..count)]).unwrap();
    tx.replace("latest", [("0", count - 1..count)]).unwrap();
    tx.set_property("count", &count.to_string());
    tx.commit().unwrap();
    count
}

/// How many of those commits a snapshot holds, each of them wholly.
fn count_in(snapshot: &Snapshot) -> i64 {
    let Some(count) = snapshot.property("count").map(|count| count.parse().unwrap()) else {
        assert_eq!(snapshot.ids().count(), 0);
        return 0;
    };
    let clock = snapshot.get("clock").unwrap().unwrap();
    assert!(clock.visits().map(|visit| visit.end).eq(1..=count));
    assert_eq!(snapshot.get("latest").unwrap().unwrap().span(), count - 1..count);
    assert_eq!(snapshot.search(Query::like("latest")).unwrap()[0].id(), "clock");
    count
}

/// This test program, run again as a writer. It ends when it is killed or its output is closed.
struct Writer(Child, BufReader<ChildStdout>);

impl Writer {
    fn spawn(store: &Path, role: &str) -> Self {
        let mut command = Command::new(std::env::current_exe().unwrap());
        command.args(["--exact", &format!("processes::{role}"), "--ignored", "--nocapture"]).env(STORE, store);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let output = BufReader::new(child.stdout.take().unwrap());
        Self(child, output)
    }

    /// The next number that it reports, unless it has ended.
    fn report(&mut self) -> Option<i64> {
        (&mut self.1).lines().find_map(|line| line.unwrap().split_once("done ")?.1.parse().ok())
    }

    /// Kills it, and returns its last report.
    fn kill(&mut self) -> Option<i64> {
        assert!(self.0.try_wait().unwrap().is_none(), "the writer has failed");
        self.0.kill().unwrap();
        self.0.wait().unwrap();
        std::iter::from_fn(|| self.report()).last()
    }
}

fn store_of_child() -> Option<Store> {
    // Every other one merges in the background.
    Some(
        builder()
            .threads(1 + std::process::id() as usize % 2)
            .merge_factor(2)
            .lock_timeout(Duration::MAX)
            .open(std::env::var_os(STORE)?)
            .unwrap(),
    )
}

#[test]
#[ignore = "other tests run it as a child process"]
fn child_that_counts() {
    let Some(store) = store_of_child() else { return };
    loop {
        println!("done {}", count_on(&store));
    }
}

#[test]
#[ignore = "other tests run it as a child process"]
fn child_that_holds_the_lock() {
    let Some(store) = store_of_child() else { return };
    let mut tx = store.begin_write().unwrap();
    tx.append("unfinished", [("0", 0..1)]).unwrap();
    println!("done 0");
    std::io::stdin().lines().count();
}

#[test]
fn a_writer_killed_at_random_loses_nothing_and_leaves_nothing() {
    let (fixture, mut rng) = (Fixture::new(&builder()), Rng::with_seed(0));
    let store = &fixture.store;
    for _ in 0..60 {
        let mut writer = Writer::spawn(store.path(), "child_that_counts");
        let first = writer.report().unwrap();
        std::thread::sleep(Duration::from_micros(rng.u64(..3000)));
        let acknowledged = writer.kill().unwrap_or(first);

        let reopened = builder().open(store.path()).unwrap();
        reopened.verify().unwrap();
        let count = count_in(&reopened.snapshot().unwrap());
        assert!(count == acknowledged || count == acknowledged + 1, "{count} of {acknowledged}");
        assert_eq!(count_in(&store.snapshot().unwrap()), count);
        assert_eq!(count_on(store), count + 1);
        assert_eq!(names(store.path()).len(), fixture.segments() + 2, "{:?}", names(store.path()));
    }
}

#[test]
fn readers_see_whole_commits_in_order_while_two_processes_write_and_merge() {
    let fixture = Fixture::new(&builder());
    let path = fixture.store.path();
    let mut writers = [(); 2].map(|()| Writer::spawn(path, "child_that_counts"));
    let first = writers[0].report().unwrap();
    let read = |snapshot: &dyn Fn() -> Snapshot| {
        let mut seen = first;
        while seen < first + 1500 {
            let count = count_in(&snapshot());
            assert!(count >= seen);
            seen = count;
        }
    };
    std::thread::scope(|scope| {
        scope.spawn(|| read(&|| fixture.store.snapshot().unwrap()));
        read(&|| Store::open_read_only(path).unwrap().snapshot().unwrap());
    });
    fixture.store.verify().unwrap();
    let acknowledged = writers.iter_mut().filter_map(Writer::kill).max().unwrap();
    assert!(count_in(&fixture.store.snapshot().unwrap()) >= acknowledged);
}

#[test]
fn another_process_holds_the_lock_until_it_dies() {
    let fixture = Fixture::new(&builder());
    let mut holder = Writer::spawn(fixture.store.path(), "child_that_holds_the_lock");
    holder.report().unwrap();
    assert!(matches!(fixture.store.begin_write(), Err(Error::Locked { .. })));
    assert_eq!(count_in(&fixture.store.snapshot().unwrap()), 0);

    let patient = builder().lock_timeout(Duration::MAX).open(fixture.store.path()).unwrap();
    let waiter = std::thread::spawn(move || count_on(&patient));
    holder.kill();
    assert_eq!(waiter.join().unwrap(), 1);
    assert!(fixture.store.snapshot().unwrap().get("unfinished").unwrap().is_none());
}

#[test]
fn threads_that_wait_for_the_lock_take_turns() {
    let fixture = Fixture::new(&builder().lock_timeout(Duration::MAX));
    let own_handle = builder().lock_timeout(Duration::MAX).open(fixture.store.path()).unwrap();
    std::thread::scope(|scope| {
        for store in [&fixture.store, &fixture.store, &own_handle] {
            scope.spawn(|| (0..50).for_each(|_| assert!(count_on(store) <= count_in(&store.snapshot().unwrap()))));
        }
    });
    assert_eq!(count_in(&own_handle.snapshot().unwrap()), 150);
}

#[test]
fn a_writer_that_comes_straight_back_lets_one_that_waits_go_first() {
    let fixture = Fixture::new(&builder().lock_timeout(Duration::MAX));
    let queue = std::fs::File::create(fixture.store.path().join("lock.queue")).unwrap();
    for round in 0..20 {
        let tx = fixture.store.begin_write().unwrap();
        std::thread::scope(|scope| {
            let waiter = scope.spawn(|| count_on(&fixture.store));
            while queue.try_lock().is_ok() {
                queue.unlock().unwrap();
                std::thread::sleep(Duration::from_millis(1));
            }
            drop(tx);
            assert_eq!((count_on(&fixture.store), waiter.join().unwrap()), (2 * round + 2, 2 * round + 1));
        });
    }
}

#[test]
fn a_backup_holds_its_snapshot_while_writes_go_on() {
    let (fixture, targets) = (Fixture::new(&builder()), crate::fixture::quick_folder());
    let mut writer = Writer::spawn(fixture.store.path(), "child_that_counts");
    for number in 0..10 {
        let snapshot = fixture.store.snapshot().unwrap();
        let count = count_in(&snapshot);
        // By then merges have removed files of the snapshot.
        while writer.report().unwrap() < count + 20 {}
        let target = targets.path().join(number.to_string());
        snapshot.backup(&target).unwrap();
        assert!(matches!(snapshot.backup(&target), Err(Error::AlreadyExists { .. })));
        let copy = Store::open(target).unwrap();
        copy.verify().unwrap();
        assert_eq!(count_in(&copy.snapshot().unwrap()), count);
        assert_eq!(count_on(&copy), count + 1);
    }
    writer.kill();
}
