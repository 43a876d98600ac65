//! The power fails before every change and every sync, also those of recovery.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use fastrand::Rng;

use super::Verdict;
use super::disk::{Operation, Safeguard};
use super::faults;
use super::model::Model;
use super::run::{FIRST_WRITES, Moment, Run, Step, WORKLOAD, builder};
use crate::salvage::salvage;

/// Cuts the power, and checks that the store opens, keeps its promise and verifies.
pub fn crash(moment: &Moment, rng: &mut Rng) -> Verdict<Run> {
    let after = Moment { volume: moment.volume.after_power_cut(rng), ..moment.clone() };
    let mut run = Run::new(after, rng.u64(..));
    run.look(None)?;
    run.insist_on_what_was_found();
    run.store.as_ref().map_or(Ok(()), crate::Store::verify)?;
    Ok(run)
}

/// Checks that a commit succeeds, or a creation where there is no store, and leaves no stray file.
fn recover(run: &mut Run) -> Verdict {
    run.take(Step::Small)?;
    run.look(None)?;
    let segments = run.store.as_ref().unwrap().snapshot()?.info()?.segments;
    let mut names = run.disk.folder(run.now().promise.path).list()?;
    names.retain(|name| !name.starts_with("lock"));
    if names.len() == segments + ["log", "graph"].len() { Ok(()) } else { Err(format!("{names:?}").into()) }
}

/// Checks that a salvage of what a crash has left keeps the promise too.
fn salvage_after(survivor: &Run, moment: &Moment) -> Verdict {
    let (source, target) = (survivor.disk.folder(moment.promise.path), Run::new(Moment::blank(None), 0));
    salvage(&source, target.disk.folder("/store"), builder())?;
    moment.promise.check(Some(&Model::of(&target.open()?.snapshot()?)?))
}

fn explore(seed: u64, draws: usize, omitted: Option<Safeguard>) -> Verdict<usize> {
    explore_from(Moment::blank(omitted), WORKLOAD, seed, draws)
}

/// Runs a workload, and crashes `draws` times at each moment. Returns the number of crash states.
fn explore_from(start: Moment, workload: &[Step], seed: u64, draws: usize) -> Verdict<usize> {
    let (mut run, mut rng) = (Run::new(start, seed), Rng::with_seed(seed));
    let mut states = 0;
    run.look(None)?;
    for &step in workload {
        run.take(step)?;
        for moment in &run.take_moments() {
            for _ in 0..draws {
                let mut check = || -> Verdict {
                    let mut survivor = crash(moment, &mut rng)?;
                    states += 1;
                    if survivor.store.is_some() && rng.u8(..8) == 0 {
                        salvage_after(&survivor, moment)?;
                    }
                    recover(&mut survivor)?;
                    if rng.u8(..16) == 0 {
                        for moment in &survivor.take_moments() {
                            recover(&mut crash(moment, &mut rng)?)?;
                            states += 1;
                        }
                    }
                    Ok(())
                };
                check().map_err(|error| format!("seed {seed}, in {step:?}: {error}"))?;
            }
        }
    }
    Ok(states)
}

fn whole_workload() -> Run {
    let mut run = Run::new(Moment::blank(None), 0);
    for &step in WORKLOAD {
        run.take(step).unwrap();
    }
    run
}

#[test]
fn every_acknowledged_commit_survives_a_power_cut_at_any_moment() {
    let states: usize = (0..6).map(|seed| explore(seed, 3, None).unwrap()).sum();
    println!("{states} crash states");
    assert!(states >= 10_000, "only {states} crash states");
}

fn explore_format_1(seed: u64, draws: usize) -> usize {
    FIRST_WRITES.iter().map(|workload| explore_from(Moment::of_format_1(), workload, seed, draws).unwrap()).sum()
}

#[test]
fn the_first_write_to_a_store_of_format_1_survives_one_too() {
    assert!(explore_format_1(0, 6) > 200);
}

#[test]
#[ignore = "it takes many minutes"]
fn a_million_crash_states() {
    let (states, seeds) = (AtomicUsize::new(0), AtomicU64::new(100));
    rayon::broadcast(|_| {
        while states.load(Relaxed) < 1_000_000 {
            let seed = seeds.fetch_add(1, Relaxed);
            states.fetch_add(explore(seed, 4, None).unwrap() + explore_format_1(seed, 2), Relaxed);
        }
    });
    println!("{states:?} crash states");
}

#[test]
fn leaving_out_any_one_sync_or_the_rewrite_breaks_a_promise() {
    let safeguards = whole_workload().disk.machine().safeguards.clone();
    assert_eq!(safeguards.len(), 11, "docs/durability.md must list these: {safeguards:#?}");
    for omitted in safeguards {
        let broken = (0..8).find_map(|seed| {
            let verdict = explore(seed, 1, Some(omitted)).and_then(|_| faults::takeovers(seed, Some(omitted)));
            verdict.err()
        });
        println!(
            "without {omitted:?}: {:.160}",
            broken.unwrap_or_else(|| panic!("{omitted:?} is needless")).to_string()
        );
    }
}

#[test]
fn the_workload_folds_merges_races_expires_and_overflows() {
    let mut run = Run::new(Moment::blank(None), 0);
    // A fold takes four syncs, and so does a merge.
    let (mut folds, mut merges, mut expiries) = (0, 0, 0);
    let segments = |run: &Run| run.store.as_ref().map_or(0, |store| store.snapshot().unwrap().info().unwrap().segments);
    for &step in WORKLOAD {
        let files = segments(&run);
        let before = run.disk.machine().operations.len();
        run.take(step).unwrap();
        let syncs = syncs_since(&run, before);
        folds += usize::from(matches!(step, Step::Small | Step::Delete | Step::Property) && syncs > 4);
        merges +=
            usize::from(!matches!(step, Step::Compact | Step::Race(_) | Step::Backup | Step::Salvage) && syncs >= 8);
        expiries += usize::from(step == Step::Expire && segments(&run) < files);
    }
    assert!(folds > 0 && merges > 0 && run.disk.machine().scratch_files > 0, "{folds} folds, {merges} merges");
    assert_eq!((run.races, expiries), (5, 1));
}

#[test]
fn a_small_commit_is_a_note_a_record_and_one_sync() {
    let mut run = whole_workload();
    run.take(Step::Compact).unwrap();
    for step in [Step::Small, Step::Delete, Step::Property] {
        run.disk.machine().operations.clear();
        run.take(step).unwrap();
        run.disk.machine().operations.retain(|&operation| operation != Operation::Look);
        assert_eq!(run.disk.machine().operations, [Operation::Change, Operation::Change, Operation::Sync], "{step:?}");
    }
}

#[test]
fn a_reader_neither_changes_nor_syncs_what_a_crash_left() {
    let mut rng = Rng::with_seed(0);
    for moment in &whole_workload().take_moments() {
        let reader = crash(moment, &mut rng).unwrap();
        assert!(reader.disk.machine().operations.iter().all(|&operation| operation == Operation::Look));
    }
}

fn syncs_since(run: &Run, first: usize) -> usize {
    run.disk.machine().operations[first..].iter().filter(|&&operation| operation == Operation::Sync).count()
}
