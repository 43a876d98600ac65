//! Visits that are put into a trajectory's past.

use trajdb::{Graph, Store};

#[test]
fn inserted_visits_take_their_ticks_and_leave_the_rest() {
    let mut graph = Graph::new();
    let names = ["p", "q", "r"];
    for name in names {
        graph.add_vertex(name);
    }
    for seed in 0..40 {
        let (mut rng, folder) = (fastrand::Rng::with_seed(seed), tempfile::tempdir().unwrap());
        let store =
            Store::builder().log_size(2048).memory_budget(1 << rng.u8(8..20)).create(folder.path(), &graph).unwrap();
        let mut ticks = [None; 60];
        for _ in 0..6 {
            let mut tx = store.begin_write().unwrap();
            for _ in 0..3 {
                let (mut visits, mut end) = (Vec::new(), rng.i64(0..40));
                for _ in 0..rng.u8(1..=3) {
                    let (name, start) = (names[rng.usize(..3)], end + rng.i64(0..2));
                    end = start + rng.i64(1..6);
                    ticks[start as usize..end as usize].fill(Some(name));
                    visits.push((name, start..end));
                }
                tx.insert("a", visits).unwrap();
                if rng.u8(..10) == 0 {
                    let floor = rng.i64(0..end);
                    ticks[..floor as usize].fill(None);
                    tx.drop_before(floor);
                }
            }
            tx.commit().unwrap();

            let (snapshot, mut stored) = (store.snapshot().unwrap(), [None; 60]);
            for visit in snapshot.get("a").unwrap().unwrap().visits() {
                stored[visit.start as usize..visit.end as usize].fill(Some(visit.vertex));
            }
            assert_eq!(stored, ticks, "seed {seed}");
        }
        store.verify().unwrap();
    }
}
