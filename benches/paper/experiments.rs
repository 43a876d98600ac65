//! Q1, Q2, Q3 and Q5 on one data set, with the paper's settings.

use parking_lot::Mutex;
use trajdb::{Method, Snapshot};

use crate::baselines::{Answer, Gbase, Plain, Shrunk};
use crate::common::Result;
use crate::common::clock::{mean, thread_cpu};
use crate::common::walks::Visit;
use crate::published::{KS, Published};
use crate::sets::DataSet;
use crate::stores::{DEFAULT_PIVOTS, Stores};
use crate::sweeps::Sweeps;
use crate::trial::{Trial, like};

/// The filters, in the order of the paper's tables.
pub const FILTERS: [Method; 2] = [Method::Tree, Method::Pivot];
const LARGEST_K: usize = KS[KS.len() - 1];
/// Gbase gets as many of the first trajectories as fit in this.
const GBASE_BYTES: usize = 3 << 30;

/// One figure for each of [`KS`].
pub type ByK = [f64; KS.len()];

/// The figures of a method that is not exact.
pub struct Approximate {
    /// For Tree and Pivot, those of the whole segment.
    pub index_seconds: f64,
    pub ms: ByK,
    pub candidates: f64,
    pub ssr: ByK,
}

/// The query times of a search through everything.
pub struct Scan {
    pub ms: ByK,
    pub unbounded_ms: f64,
}

pub struct Findings {
    pub name: &'static str,
    pub published: &'static Published,
    /// As [`Published::size`].
    pub size: [f64; 4],
    pub timed: usize,
    pub gbase_walks: usize,
    /// The time to write the segment with no pivots.
    pub bare_seconds: f64,
    pub exact: Scan,
    pub scan: Scan,
    pub default_ms: ByK,
    pub default_candidates: f64,
    /// Tree, Pivot, Gbase, Gshq and Gshqt.
    pub approximate: [Approximate; 5],
    pub sweeps: Sweeps,
}

pub fn run(set: &DataSet) -> Result<Findings> {
    let DataSet { network, plain, .. } = *set;
    let (mut stores, timed) = (Stores::new(set), &set.queries[..set.timed]);
    let bare_seconds = Stores::new(set).write_seconds(0)?;
    let snapshot = stores.snapshot(DEFAULT_PIVOTS)?;
    let truth = Trial::of_store(&snapshot, &set.queries, |own| like(own).top(LARGEST_K))?;

    let default = |k| Trial::of_store(&snapshot, timed, |own| like(own).top(k));
    let exact = scan(default, |k, bounding| {
        Ok(Trial::of_baseline(plain, timed, |query, own| plain.exact(query, own, k, bounding)))
    })?;
    let scan = scan(default, |k, bounding| {
        Trial::of_store(&snapshot, timed, |own| like(own).top(k).method(Method::Scan).upper_bounding(bounding))
    })?;
    let (gbase, gbase_walks) = gbase(set, &snapshot)?;
    let [gshq, gshqt] =
        [Shrunk::gshq, Shrunk::gshqt].map(|build| baseline(set, &truth, || build(plain, network), Shrunk::search));

    let visits = mean(plain.walks.iter().map(|walk| walk.len() as f64));
    Ok(Findings {
        name: set.name,
        published: set.published,
        size: [network.vertex_count().into(), network.edges().count() as f64, plain.walks.len() as f64, visits],
        timed: set.timed,
        gbase_walks,
        bare_seconds,
        exact,
        scan,
        default_ms: by_k(|k| Ok(default(k)?.ms))?,
        default_candidates: truth.candidates,
        approximate: [filter(set, &mut stores, &truth, 0)?, filter(set, &mut stores, &truth, 1)?, gbase, gshq, gshqt],
        sweeps: Sweeps::run(set, &mut stores, &truth)?,
    })
}

fn by_k(mut measure: impl FnMut(usize) -> Result<f64>) -> Result<ByK> {
    let mut figures = ByK::default();
    for (figure, k) in figures.iter_mut().zip(KS) {
        *figure = measure(k)?;
    }
    Ok(figures)
}

/// Times an exact method with upper bounding and without, and holds its answers to the default's.
fn scan(default: impl Fn(usize) -> Result<Trial>, method: impl Fn(usize, bool) -> Result<Trial>) -> Result<Scan> {
    let ms = |k, bounding| -> Result<f64> {
        let trial = method(k, bounding)?;
        if trial.agrees_with(&default(k)?) {
            Ok(trial.ms)
        } else {
            Err(format!("exact methods differ at k = {k}").into())
        }
    };
    Ok(Scan { ms: by_k(|k| ms(k, true))?, unbounded_ms: ms(LARGEST_K, false)? })
}

/// One of [`FILTERS`]: candidates and SSR on all queries, and times on those that the baselines get.
fn filter(set: &DataSet, stores: &mut Stores, truth: &Trial, which: usize) -> Result<Approximate> {
    let (pivots, radius) = (set.published.pivots[which], set.published.radius[which]);
    let index_seconds = stores.write_seconds(pivots)?;
    let snapshot = stores.snapshot(pivots)?;
    let trial = |queries: &[usize], k| {
        Trial::of_store(&snapshot, queries, |own| like(own).top(k).method(FILTERS[which]).radius(radius))
    };
    let all = trial(&set.queries, LARGEST_K)?;
    let ms = by_k(|k| Ok(trial(&set.queries[..set.timed], k)?.ms))?;
    Ok(Approximate { index_seconds, ms, candidates: all.candidates, ssr: KS.map(|k| all.ssr(truth, k)) })
}

/// Gbase on as many trajectories as fit, judged by the exact answer among those; and their number.
fn gbase(set: &DataSet, snapshot: &Snapshot) -> Result<(Approximate, usize)> {
    // The other data sets' threads wait, so that only one such index is in memory.
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock();
    let mut bytes = 0;
    let fitting = set.plain.walks.iter().take_while(|walk| {
        bytes += Gbase::bytes(walk, set.network);
        bytes <= GBASE_BYTES
    });
    let count = fitting.count();
    let in_part = |id: &str| id.parse().is_ok_and(|number: usize| number < count);
    let truth = Trial::of_store(snapshot, &set.queries[..set.timed], |own| like(own).top(LARGEST_K).filter(in_part))?;
    let part = Plain { walks: &set.plain.walks[..count], ..set.plain };
    Ok((baseline(set, &truth, || Gbase::new(part, set.network), Gbase::search), count))
}

/// These baselines score every candidate in full whatever k is, so one run stands for every k.
fn baseline<I>(
    set: &DataSet,
    truth: &Trial,
    build: impl FnOnce() -> I,
    search: impl Fn(&I, &[Visit], usize, usize) -> Answer,
) -> Approximate {
    let (index, index_seconds) = thread_cpu(build);
    let trial =
        Trial::of_baseline(set.plain, &set.queries[..set.timed], |query, own| search(&index, query, own, LARGEST_K));
    let ssr = KS.map(|k| trial.ssr(truth, k));
    Approximate { index_seconds, ms: KS.map(|_| trial.ms), candidates: trial.candidates, ssr }
}
