//! Every reader accounts for every row, and survives any damage.

use fastrand::Rng;
use trajdb::Error;
use trajdb::import::Options;

use crate::desk::{Desk, skipped};
use crate::samples::{FORMATS, Fix, WALK};

/// Fixes of which some have no position, lie at 0,0, or come twice. FIT holds these coordinates exactly.
fn untidy(random: &mut Rng) -> Vec<Fix> {
    let mut fixes = vec![(WALK[0].0, Some((45.0, 22.5)))];
    for _ in 0..random.usize(..150) {
        let (last, degrees) = (fixes[fixes.len() - 1], f64::from(random.i8(1..120)) * 45.0 / 64.0);
        fixes.push(match random.u8(..10) {
            0 => (last.0 + 1, None),
            1 => (last.0 + 1, Some((0.0, 0.0))),
            2 => last,
            _ => (last.0 + random.i64(1..100), Some((-degrees, degrees))),
        });
    }
    fixes
}

#[test]
fn rows_read_are_those_kept_and_those_skipped_in_every_format() {
    for seed in 0..8 {
        let fixes = untidy(&mut Rng::with_seed(seed));
        let count = |at| fixes.iter().filter(|fix| fix.1 == at).count() as u64;
        let mut usable: Vec<&Fix> = fixes.iter().filter(|fix| fix.1.is_some_and(|at| at != (0.0, 0.0))).collect();
        let with_repeats = usable.len();
        usable.dedup();
        let mut expected = vec![
            ("no coordinates", count(None)),
            ("at 0,0", count(Some((0.0, 0.0)))),
            ("repeated", (with_repeats - usable.len()) as u64),
        ];
        expected.retain(|reason| reason.1 > 0);

        let mut visits = None;
        for (extension, write) in FORMATS {
            let desk = Desk::new();
            let summary = desk.import_path(desk.file(&format!("rows.{extension}"), write(&fixes)), Options::new());
            let summary = summary.unwrap_or_else(|error| panic!("{extension}: {error}"));
            let counts = (summary.rows_read(), summary.rows_kept(), skipped(&summary));
            assert_eq!(counts, (fixes.len() as u64, usable.len() as u64, expected.clone()), "{extension}, seed {seed}");
            assert_eq!(*visits.get_or_insert_with(|| desk.visits()), desk.visits(), "{extension}, seed {seed}");
        }
    }
}

#[test]
fn a_damaged_file_is_read_or_refused_and_one_that_is_cut_off_is_refused() {
    let (desk, mut random) = (Desk::new(), Rng::with_seed(0));
    for (extension, write) in FORMATS {
        let whole = write(&WALK);
        let import = |bytes: &[u8]| {
            desk.import_path(desk.file(&format!("rows.{extension}"), bytes), Options::new().dry_run(true))
        };
        assert!(import(&whole[..whole.len() - 7]).is_err(), "{extension}");
        for _ in 0..60 {
            let mut bytes = whole.clone();
            bytes[random.usize(..whole.len())] = random.u8(..);
            assert!(matches!(import(&bytes), Ok(_) | Err(Error::Input { .. })), "{extension}: {bytes:?}");
        }
    }
}
