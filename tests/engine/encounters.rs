//! Contacts and explanations, against a look at every moment.

use trajdb::Query;

use crate::model::{Model, Visits, name, vertex_at};
use crate::world::World;

/// Each unbroken time within `window` for which the two are within `distance`.
fn times_near(model: &Model, a: &Visits, b: &Visits, window: &std::ops::Range<i64>, distance: f64) -> Vec<(i64, i64)> {
    let mut changes: Vec<i64> = a
        .iter()
        .chain(b)
        .flat_map(|(_, time)| [time.start, time.end])
        .map(|tick| tick.clamp(window.start, window.end))
        .collect();
    changes.sort_unstable();
    changes.dedup();
    let near: Vec<&[i64; 2]> = changes
        .array_windows()
        .filter(|[start, _]| model.distance_at(a, b, *start).is_some_and(|apart| apart <= distance))
        .collect();
    near.chunk_by(|a, b| a[1] == b[0]).map(|run| (run[0][0], run[run.len() - 1][1])).collect()
}

#[test]
fn contacts_are_those_that_brute_force_finds() {
    let mut found = 0;
    for seed in 0..50 {
        let mut world = World::new(seed, 80);
        let (_folder, store) = world.in_pieces(world.builder().dense_limit(if seed % 3 == 0 { 0 } else { 8192 }));
        let snapshot = store.snapshot().unwrap();
        for distance in [0.0, 1.0, 2.5] {
            let (id, visits) = world.pick();
            let window = world.window(&visits);
            let least = world.rng.u64(..=window.end.abs_diff(window.start) / 8);
            let mut expected = Vec::new();
            for (other, theirs) in world.model.trajectories.iter().filter(|(other, _)| **other != id) {
                let times = times_near(&world.model, &visits, theirs, &window, distance);
                expected.extend(
                    times
                        .into_iter()
                        .filter(|(start, end)| end.abs_diff(*start) >= least)
                        .map(|(start, end)| (start, other.as_str(), end)),
                );
            }
            expected.sort_unstable();
            let contacts = snapshot.contacts(Query::like(&id).window(window), distance, least).unwrap();
            assert_eq!(
                contacts.iter().map(|contact| (contact.start(), contact.id(), contact.end())).collect::<Vec<_>>(),
                expected,
                "seed {seed}"
            );
            for contact in &contacts {
                let closest = contact.closest();
                assert!(
                    contact
                        .encounters()
                        .iter()
                        .all(|encounter| (closest.distance..=distance).contains(&encounter.distance))
                );
                assert_eq!(
                    closest.vertex,
                    name(vertex_at(&world.model.trajectories[contact.id()], closest.start).unwrap())
                );
            }
            found += contacts.len();
        }
    }
    assert!(found > 500);
}

#[test]
fn an_explanation_covers_the_common_time_and_adds_up_to_the_similarity() {
    for seed in 0..60 {
        let mut world = World::new(seed, 10);
        let (_whole_folder, whole) = world.whole(&world.builder());
        let (_folder, store) = world.in_pieces(world.builder());
        let ((q, ours), (t, theirs)) = (world.pick(), world.pick());
        let window = world.window(&ours);
        let query = Query::like(&q).window(window.clone());
        let encounters = whole.explain(query.clone(), &t).unwrap();
        assert_eq!(encounters, store.snapshot().unwrap().explain(query.clone(), &t).unwrap());

        let common: Vec<_> =
            encounters.chunk_by(|a, b| a.end == b.start).map(|run| (run[0].start, run[run.len() - 1].end)).collect();
        assert_eq!(common, times_near(&world.model, &ours, &theirs, &window, f64::INFINITY));
        for encounter in &encounters {
            assert_eq!(encounter.query_vertex, name(vertex_at(&ours, encounter.start).unwrap()));
            assert_eq!(
                encounter.distance as f32,
                world.model.distance_at(&ours, &theirs, encounter.end - 1).unwrap() as f32
            );
        }
        assert!(
            (encounters.iter().map(|encounter| encounter.share).sum::<f64>() - whole.similarity(query, &t).unwrap())
                .abs()
                < 2e-9
        );
    }
}
