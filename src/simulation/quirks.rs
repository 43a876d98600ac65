//! File systems that lack a sync, hold on to files, or are full.

use std::io::ErrorKind;

use fastrand::Rng;

use super::disk::Quirks;
use super::power_loss::crash;
use super::run::{Moment, Run, Step, WORKLOAD};
use crate::Error;

fn run_with(quirks: Quirks) -> Run {
    let run = Run::new(Moment::blank(None), 0);
    run.disk.machine().quirks = quirks;
    run
}

fn assert_survives_any_power_cut(run: &mut Run) {
    let mut rng = Rng::with_seed(0);
    run.take_moments().iter().for_each(|moment| drop(crash(moment, &mut rng).unwrap()));
}

#[test]
fn a_store_works_and_is_safe_where_a_sync_is_not_offered() {
    let mut run = run_with(Quirks { lacks_full_sync: true, lacks_folder_sync: true, ..Quirks::default() });
    for &step in WORKLOAD {
        run.take(step).unwrap();
    }
    assert_survives_any_power_cut(&mut run);
}

#[test]
fn a_log_that_someone_holds_open_delays_a_commit_or_fails_it_for_sure() {
    let mut run = run_with(Quirks::default());
    run.take(Step::Create).unwrap();
    run.disk.machine().quirks.busy_renames = 20;
    run.take(Step::Large).unwrap();

    run.disk.machine().quirks.busy_renames = u32::MAX;
    assert_eq!(run.take(Step::Feed).unwrap_err().io_kind(), Some(ErrorKind::ResourceBusy));
    run.disk.machine().quirks.busy_renames = 0;
    run.take(Step::Feed).unwrap();
    assert_survives_any_power_cut(&mut run);
}

#[test]
fn dropping_the_past_frees_a_full_disk() {
    for (capacity, filler) in (60_000..90_000).step_by(3000).zip([Step::Small, Step::Feed].into_iter().cycle()) {
        let mut run = run_with(Quirks { capacity: Some(capacity), ..Quirks::default() });
        for step in [Step::Create, Step::Feed, Step::Feed, Step::Feed] {
            run.take(step).unwrap();
        }
        // Another program takes what is left, and the store goes on until its log is full too.
        let used = run.disk.machine().volume.used();
        run.disk.machine().quirks.capacity = Some(if filler == Step::Small { used } else { capacity });
        let refusal = std::iter::repeat_with(|| run.take(filler))
            .filter_map(Result::err)
            .find(|error| !matches!(error, Error::Maintenance { .. }));
        assert_eq!(refusal.unwrap().io_kind(), Some(ErrorKind::StorageFull));
        let used = run.disk.machine().volume.used();
        run.disk.machine().quirks.capacity = Some(used);

        // Drops that free nothing may fail, and must not use up the room of the one that does.
        (0..100).for_each(|_| _ = run.take(Step::DropBefore));
        run.take(Step::Reopen).unwrap();
        run.take(Step::Expire).unwrap();
        assert!(run.disk.machine().volume.used() < used);
        run.take(Step::Reopen).unwrap();
        run.take(filler).unwrap();
        assert_survives_any_power_cut(&mut run);
    }
}
