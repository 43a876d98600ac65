//! Groups of routes.

use trajdb::{Coordinates, Grouping, Method, Position, Query, Store};

use crate::world::World;

#[test]
fn groups_hold_everyone_once_and_depend_on_neither_threads_nor_segments() {
    let mut shared = 0;
    for seed in 0..24 {
        let mut world = if seed % 2 == 0 { World::new(seed, 60) } else { World::in_open_space(seed, 60) };
        let (_one, snapshot) = world.whole(&world.builder().threads(1));
        let (_many, in_pieces) = world.in_pieces(world.builder().threads(3));
        let grouping = if seed % 3 == 0 { Grouping::new() } else { Grouping::new().scale(world.scale) };
        let groups = snapshot.groups(grouping.clone()).unwrap();
        assert_eq!(groups, in_pieces.snapshot().unwrap().groups(grouping.clone()).unwrap(), "seed {seed}");
        assert_eq!(groups, snapshot.groups(grouping.method(Method::Scan)).unwrap(), "seed {seed}");

        let mut ids: Vec<_> = groups.iter().flat_map(trajdb::Group::members).map(trajdb::Hit::id).collect();
        ids.sort_unstable();
        assert!(ids.into_iter().eq(world.model.trajectories.keys()));
        assert!(groups.is_sorted_by(|a, b| a.members().len() >= b.members().len()));
        for group in groups.iter().filter(|_| seed % 3 != 0) {
            for member in &group.members()[1..] {
                let one_way =
                    |from, to| snapshot.similarity(Query::like(from).route(true).scale(world.scale), to).unwrap();
                let (own, head) = (member.id(), group.representative());
                assert_eq!(member.similarity(), one_way(own, head).min(one_way(head, own)));
                assert!(member.similarity() >= 0.4);
                shared += 1;
            }
        }
    }
    assert!(shared > 100);
}

#[test]
fn an_odd_trip_joins_a_line_but_another_line_does_not() {
    let sizes = |short_trips: i32| {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::builder().scale(1.0).create_in_open_space(folder.path(), Coordinates::Planar).unwrap();
        let mut tx = store.begin_write().unwrap();
        for trip in 0..9 + short_trips {
            let fixes = (0..if trip < 9 { 100 } else { 45 }).map(|fix| Position::new(fix.into(), 0.0));
            tx.append(&trip.to_string(), fixes.zip((0..).map(|tick| tick..tick + 1))).unwrap();
        }
        tx.commit().unwrap();
        store
            .snapshot()
            .unwrap()
            .groups(Grouping::new())
            .unwrap()
            .iter()
            .map(|group| group.members().len())
            .collect::<Vec<_>>()
    };
    assert_eq!([sizes(2), sizes(7)], [vec![11], vec![9, 7]]);
}

#[test]
fn noisy_trips_fall_into_their_lines_and_directions() {
    let (folder, mut rng) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(1));
    let store = Store::builder().scale(1.0).create_in_open_space(folder.path(), Coordinates::Planar).unwrap();
    let mut tx = store.begin_write().unwrap();
    for (line, trips, [east, north]) in [("east", 30, [1.0, 0.0]), ("west", 20, [-1.0, 0.0]), ("north", 10, [0.0, 1.0])]
    {
        for trip in 0..trips {
            // Each reports from other places along its line, a few hundred apart.
            let phase = rng.f64();
            let fixes =
                (-10..10).map(|fix| 300.0 * (f64::from(fix) + phase)).map(|way| Position::new(way * east, way * north));
            tx.append(&format!("{line}-{trip}"), fixes.zip((100 * trip..).map(|tick| tick..tick + 1))).unwrap();
        }
    }
    tx.append("parked", [(Position::new(0.0, 0.0), 0..5)]).unwrap();
    tx.commit().unwrap();
    let lines = |grouping| {
        let groups = store.snapshot().unwrap().groups(grouping).unwrap();
        let line = |id: &str| id.split('-').next().unwrap().to_owned();
        assert!(
            groups
                .iter()
                .all(|group| group.members().iter().all(|member| line(member.id()) == line(group.representative())))
        );
        groups
            .iter()
            .map(|group| format!("{} {}", group.members().len(), line(group.representative())))
            .collect::<Vec<_>>()
    };
    assert_eq!(lines(Grouping::new()), ["30 east", "20 west", "10 north", "1 parked"]);
    assert_eq!(lines(Grouping::new().scale(600.0).window(1500..).filter(|id| id != "east-20")), ["14 east", "5 west"]);
}
