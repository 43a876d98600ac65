//! Every operation fails, once or for good, or the writer dies at it. Then some writer goes on, and
//! then the power fails.

use fastrand::Rng;

use super::Verdict;
use super::disk::{Fault, Operation, Safeguard};
use super::model::Model;
use super::power_loss::crash;
use super::run::{Moment, Run, Step, WORKLOAD};
use crate::{Error, Store};

/// A step of the workload that can be taken again and again.
struct Trial {
    start: Moment,
    step: Step,
    seed: u64,
    /// Whether the writer has written before, or takes over as part of the step.
    warm: bool,
}

impl Trial {
    /// The run before the step, and the handle of another process, which has written too.
    fn prepare(&self) -> Verdict<(Run, Option<Store>)> {
        let mut run = Run::new(self.start.clone(), self.seed);
        run.look(None)?;
        let other = run.open().ok();
        for store in other.iter().chain(run.store.iter().filter(|_| self.warm)) {
            drop(store.begin_write()?);
        }
        run.disk.machine().operations.clear();
        run.take_moments();
        Ok((run, other.filter(|_| !matches!(self.step, Step::Backup | Step::Salvage))))
    }

    fn operations(&self) -> Verdict<Vec<Operation>> {
        let (mut run, _) = self.prepare()?;
        run.take(self.step)?;
        Ok(std::mem::take(&mut run.disk.machine().operations))
    }

    fn fail(&self, fault: Fault, number: usize, rng: &mut Rng) -> Verdict {
        let (mut run, other) = self.prepare()?;
        run.disk.machine().rng = rng.fork();
        run.disk.machine().fault = Some((fault, number));
        let outcome = run.take(self.step);
        run.disk.machine().fault = None;
        let operation = run.disk.machine().operations[number];
        if let Err(error) = outcome
            && !matches!(error, Error::Io { .. } | Error::CommitUnknown { .. })
// A race has two turns as the writer, and the second hears of the first.
&& !matches!((self.step, &error), (Step::Race(_), Error::Poisoned { .. }))
        {
            return Err(format!("the disk's failure was reported as: {error}").into());
        }

        let mut own = run.store.take().filter(|_| fault != Fault::Kill);
        // The first refusal may be the news of a failed merge.
        if let Some(refusal) = own.as_ref().and_then(|own| own.begin_write().or_else(|_| own.begin_write()).err()) {
            assert!(matches!(refusal, Error::Poisoned { .. }), "{refusal}");
            own = None;
        }
        if own.is_some() && operation == Operation::Sync {
            return Err("a handle goes on writing after a failed sync".into());
        }

        // A reader may have seen what a failed sync left in the cache, and the cache may lose it.
        other.as_ref().map(Store::snapshot).transpose()?;
        if rng.bool() {
            run.disk.machine().volume.evict();
        }
        let successor = own.or_else(|| other.clone().filter(|_| rng.bool()));
        go_on(&mut run, successor, other.as_ref(), rng, if operation == Operation::Look { 16 } else { 2 })
    }
}

/// Commits, and crashes after that and at one in `rarity` of the moments on the way.
fn go_on(run: &mut Run, writer: Option<Store>, reader: Option<&Store>, rng: &mut Rng, rarity: u8) -> Verdict {
    run.take_moments();
    // A new handle says what a writer will find. An old one may still show a commit that has vanished.
    run.look(None)?;
    run.store = writer.or(run.store.take());
    run.take(Step::Small)?;
    if let Some(reader) = reader
        && Model::of(&reader.snapshot()?)? != run.model
    {
        return Err("a reader has gone astray".into());
    }
    let moments = run.take_moments();
    let (last, earlier) = moments.split_last().unwrap();
    for moment in earlier {
        if rng.u8(..rarity) == 0 {
            crash(moment, rng)?;
        }
    }
    crash(last, rng).map(drop)
}

/// Has each chosen operation of the workload suffer each of the faults. Returns the number of trials.
fn explore(seed: u64, omitted: Option<Safeguard>, faults: &[Fault], chosen: fn(Operation) -> bool) -> Verdict<usize> {
    let (mut run, mut rng) = (Run::new(Moment::blank(omitted), seed), Rng::with_seed(seed));
    let (mut trials, mut warm) = (0, false);
    for &step in WORKLOAD {
        let trial = Trial { start: run.now(), step, seed: rng.u64(..), warm };
        // What a salvage cannot read is a loss, and no failure.
        let operations = trial
            .operations()?
            .into_iter()
            .enumerate()
            .skip_while(|found| step == Step::Salvage && found.1 == Operation::Look);
        for (number, operation) in operations.filter(|found| chosen(found.1)) {
            for &fault in faults {
                trial.fail(fault, number, &mut rng).map_err(|error| {
                    format!("seed {seed}, {fault:?} at operation {number} of {step:?}, a {operation:?}: {error}")
                })?;
                trials += 1;
            }
        }
        run.take(step)?;
        warm = step != Step::Reopen;
    }
    Ok(trials)
}

/// The faults that leave the next writer something that can be read, but is not on the disk.
pub fn takeovers(seed: u64, omitted: Option<Safeguard>) -> Verdict<usize> {
    explore(seed, omitted, &[Fault::Kill, Fault::Once], |operation| operation == Operation::Sync)
}

#[test]
fn no_failing_operation_loses_what_was_acknowledged() {
    let trials: usize = (0..2).map(|seed| explore(seed, None, &[Fault::Once, Fault::ForGood], |_| true).unwrap()).sum();
    println!("{trials} failures");
    assert!(trials > 1000);
}

#[test]
fn a_writer_may_be_killed_at_any_change() {
    let kills = |seed| explore(seed, None, &[Fault::Kill], |operation| operation != Operation::Look).unwrap();
    let trials: usize = (0..2).map(kills).sum();
    println!("{trials} kills");
    assert!(trials > 500);
}

#[test]
fn the_next_writer_secures_what_it_builds_on() {
    let trials: usize = (3..6).map(|seed| takeovers(seed, None).unwrap()).sum();
    println!("{trials} takeovers");
    assert!(trials > 400);
}

#[test]
fn a_reader_follows_when_a_commit_that_it_saw_gives_way_to_one_of_the_same_shape() {
    let set = |store: &Store, value| {
        let mut tx = store.begin_write()?;
        tx.set_property("offset", value);
        tx.commit()
    };
    for seed in 0..20 {
        let mut run = Run::new(Moment::blank(None), seed);
        run.take(Step::Create).unwrap();
        let (writer, reader) = (run.open().unwrap(), run.open().unwrap());
        set(&writer, "1").unwrap();
        run.disk.machine().operations.clear();
        set(&writer, "2").unwrap();
        let sync = std::mem::take(&mut run.disk.machine().operations).len() - 1;
        run.take(Step::Compact).unwrap();
        set(&writer, "3").unwrap();

        run.disk.machine().operations.clear();
        run.disk.machine().fault = Some((Fault::Once, sync));
        assert!(matches!(set(&writer, "4"), Err(Error::CommitUnknown { .. })));
        assert_eq!(reader.snapshot().unwrap().property("offset"), Some("4"));
        run.disk.machine().volume.evict();
        set(&run.open().unwrap(), "5").unwrap();
        assert_eq!(reader.snapshot().unwrap().property("offset"), Some("5"));
    }
}
