//! Random operations on a store and on its model, side by side. A fuzz target runs this too.

use std::path::Path;

use trajdb::{Result, Snapshot, Store, StoreBuilder, Trajectory, Visit};

use super::model::{Dice, Model, SCALE, some_id};

/// Runs `steps` operations, through two handles with settings of their own, in an empty folder.
pub fn run(folder: &Path, dice: &mut impl Dice, steps: usize) -> Result<()> {
    let mut model = Model::empty();
    let mut path = folder.join("store");
    let mut handles = [some_builder(dice).create(&path, &model.graph())?, some_builder(dice).open(&path)?];
    let mut old = (handles[0].snapshot()?, model.clone());
    for step in 0..steps {
        let store = &mut handles[dice.below(2) as usize];
        match dice.below(32) {
            0 => store.compact()?,
            1 => store.verify()?,
            2 | 3 => *store = some_builder(dice).open(&path)?,
            4 => {
                path = folder.join(format!("backup-{step}"));
                store.snapshot()?.backup(&path)?;
                handles = [some_builder(dice).open(&path)?, some_builder(dice).open(&path)?];
            }
            5 | 6 => {
                compare(&old.0, &old.1, dice)?;
                old = (store.snapshot()?, model.clone());
            }
            7..=13 => compare(&store.snapshot()?, &model, dice)?,
            _ => transact(store, &mut model, dice)?,
        }
    }
    compare(&old.0, &old.1, dice)?;
    handles.iter().try_for_each(|store| compare(&store.snapshot()?, &model, dice))?;
    handles[0].verify()
}

fn some_builder(dice: &mut impl Dice) -> StoreBuilder {
    Store::builder()
        .scale(SCALE)
        .threads(1 + usize::from(dice.below(4) == 3))
        .pivots(dice.below(3) as usize)
        .dense_limit(4 << dice.below(3))
        .log_size(1024 << dice.below(6))
        .memory_budget(1024 << dice.below(8))
        .merge_factor(Some(dice.below(4) + 1).filter(|&factor| factor > 1))
}

fn transact(store: &Store, model: &mut Model, dice: &mut impl Dice) -> Result<()> {
    let (mut tx, mut draft) = (store.begin_write()?, model.clone());
    for _ in 0..1 << dice.below(5) {
        let change = draft.some_change(dice);
        draft.apply_with(&change, &mut tx)?;
        let id = some_id(dice);
        assert_eq!(tx.end_of(&id)?, draft.end_of(&id), "{id} after {change:?}");
    }
    if dice.below(8) < 7 {
        tx.commit()?;
        *model = draft;
    }
    Ok(())
}

fn compare(snapshot: &Snapshot, model: &Model, dice: &mut impl Dice) -> Result<()> {
    assert_eq!(&Model::of(snapshot)?, model);
    let spans =
        || model.trajectories.iter().map(|(id, visits)| (id, visits[0].1.start..visits[visits.len() - 1].1.end));

    let info = snapshot.info()?;
    assert_eq!(info.trajectories, model.trajectories.len() as u64);
    assert_eq!(info.visits, model.trajectories.values().map(|visits| visits.len() as u64).sum::<u64>());
    assert_eq!(info.span, spans().map(|(_, span)| span).reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)));

    let tick = i64::from(dice.below(100));
    let present: Vec<_> = spans().filter(|(_, span)| span.contains(&tick)).map(|(id, _)| id).collect();
    assert_eq!(snapshot.ids_during(tick..=tick)?, present, "at {tick}");

    let id = some_id(dice);
    assert_eq!(snapshot.get(&id)?.is_some(), model.trajectories.contains_key(&id));
    let Some(visits) = model.trajectories.get(&id) else { return Ok(()) };
    let plain = |visit: Visit| (visit.vertex.parse::<u32>().unwrap(), visit.start..visit.end);
    assert_eq!(snapshot.visit_at(&id, tick)?.map(plain).as_ref(), visits.iter().find(|(_, time)| time.contains(&tick)));
    assert_eq!(Some(&plain(snapshot.last_visit(&id)?)), visits.last());
    let cut = visits.iter().map(|(vertex, time)| (*vertex, time.start.max(tick)..time.end.min(tick + 9)));
    assert!(
        snapshot
            .get_during(&id, tick..tick + 9)?
            .iter()
            .flat_map(Trajectory::visits)
            .map(plain)
            .eq(cut.filter(|(_, time)| !time.is_empty()))
    );
    model.assert_answers(snapshot, &id)
}
