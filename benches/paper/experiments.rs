//! Q1, Q2, Q3 and Q5 on one data set, with the paper's settings.

use std::iter::repeat;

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

/// The query times of an exact method.
#[derive(Clone, Copy, Default)]
pub struct Times {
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
    pub exact: Times,
    pub scan: Times,
    pub default_ms: ByK,
    pub default_candidates: f64,
    /// Tree, Pivot, Gbase, Gshq and Gshqt.
    pub approximate: [Approximate; 5],
    pub sweeps: Sweeps,
}

pub fn run(set: &DataSet) -> Result<Findings> {
    let DataSet { network, plain, .. } = *set;
    let mut stores = Stores::new(set);
    let [bare_seconds, tree_seconds, pivot_seconds] =
        stores.write_seconds([0, set.published.pivots[0], set.published.pivots[1]])?;
    let snapshot = stores.snapshot(DEFAULT_PIVOTS)?;
    let truth = Trial::of_store(&snapshot, &set.queries, |own| like(own).top(LARGEST_K))?;

    let [exact, scan, default] = exact_methods(set, &snapshot)?;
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
        default_ms: default.ms,
        default_candidates: truth.candidates,
        approximate: [
            filter(set, &mut stores, &truth, 0, tree_seconds)?,
            filter(set, &mut stores, &truth, 1, pivot_seconds)?,
            gbase,
            gshq,
            gshqt,
        ],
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

/// Times Exact, the scan and the default, and holds their answers to each other. All take turns at each
/// query, so that the machine's moods cancel out of the ratios.
fn exact_methods(set: &DataSet, snapshot: &Snapshot) -> Result<[Times; 3]> {
    let mut times = [Times::default(); 3];
    let settings = KS.map(|k| (k, true)).into_iter().chain([(LARGEST_K, false)]).enumerate();
    for (own, (at, (k, bounding))) in
        set.queries[..set.timed].chunks(1).flat_map(|own| repeat(own).zip(settings.clone()))
    {
        // Another query goes first, or the caches would still hold this one's pages.
        let stored = |method| {
            snapshot.search(like(set.queries[set.queries.len() - 1]).top(k))?;
            Trial::of_store(snapshot, own, |own| like(own).top(k).method(method).upper_bounding(bounding))
        };
        let exact = Trial::of_baseline(set.plain, own, |query, own| set.plain.exact(query, own, k, bounding));
        let trials = [exact, stored(Method::Scan)?, stored(Method::Auto)?];
        if !trials.iter().all(|trial| trial.agrees_with(&trials[0])) {
            return Err(format!("exact methods differ at k = {k}").into());
        }
        for (times, trial) in times.iter_mut().zip(trials) {
            *times.ms.get_mut(at).unwrap_or(&mut times.unbounded_ms) += trial.ms / set.timed as f64;
        }
    }
    Ok(times)
}

/// One of [`FILTERS`]: candidates and SSR on all queries, and times on those that the baselines get.
fn filter(set: &DataSet, stores: &mut Stores, truth: &Trial, which: usize, index_seconds: f64) -> Result<Approximate> {
    let (pivots, radius) = (set.published.pivots[which], set.published.radius[which]);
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
