//! The data sets: generated from a seed, or read by the importer.

use std::path::Path;
use std::thread;

use fastrand::Rng;
use trajdb::Store;
use trajdb::import::{Import, Options};

use crate::baselines::{Distances, Plain};
use crate::common::Result;
use crate::common::network::Network;
use crate::common::walks::{self, Walk};
use crate::published::{FACEBOOK1, FACEBOOK2, MILAN, Published, TDRIVE};

const SEED: u64 = 1;
/// West, south, east and north. The logs hold fixes from all over the world.
const BEIJING: [f64; 4] = [115.4, 39.4, 117.6, 41.1];

pub struct DataSet<'a> {
    pub name: &'static str,
    /// The paper's data set that this one is, or stands in for.
    pub published: &'static Published,
    pub network: &'a Network,
    pub plain: Plain<'a>,
    /// The numbers of the walks that are queries.
    pub queries: Vec<usize>,
    /// How many of them every method is timed on. The slow baselines set the limit.
    pub timed: usize,
    /// Whether the paper's grid of h and r is run.
    pub runs_grid: bool,
}

#[derive(Clone, Copy)]
pub struct Sources<'a> {
    pub facebook: Option<&'a Path>,
    pub tdrive: Option<&'a Path>,
    pub quick: bool,
    /// Whether each data set gets a thread.
    pub parallel: bool,
}

/// What is done with each data set.
type Experiment<'a, T> = &'a (dyn Fn(&DataSet) -> Result<T> + Sync);

impl Sources<'_> {
    pub fn map<T: Send>(self, each: Experiment<T>) -> Result<Vec<T>> {
        let taxis = || self.tdrive.map_or(Ok(Vec::new()), |logs| self.taxis(logs, each));
        Ok(self.all(&[&|| self.social(each), &|| self.milan(each), &taxis])?.into_iter().flatten().collect())
    }

    /// What the jobs return, in their order.
    fn all<T: Send>(self, jobs: &[&(dyn Fn() -> Result<T> + Sync)]) -> Result<Vec<T>> {
        if !self.parallel {
            return jobs.iter().map(|job| job()).collect();
        }
        thread::scope(|scope| {
            let spawned = jobs.iter().map(|job| scope.spawn(move || job().map_err(|error| error.to_string())));
            let running: Vec<_> = spawned.collect();
            running.into_iter().map(|job| Ok(job.join().map_err(|_| "a thread panicked")??)).collect()
        })
    }

    /// The paper does not say how it generated its walks. These match its mean length and deviation.
    fn social<T: Send>(self, each: Experiment<T>) -> Result<Vec<T>> {
        let (names, network) = match self.facebook {
            Some(file) => {
                let (network, _) = imported(Import::files([""; 0]), Options::new().graph(file))?;
                (["Facebook1", "Facebook2"], network)
            }
            None => (["Social1", "Social2"], Network::social(self.size(4039) as u32, 26, SEED)),
        };
        let distances = Distances::new(&network);
        let visits = self.size(1000)..=self.size(2000);
        let all: Vec<Walk> = walks::random(&network, visits, 0..10_000, SEED).take(self.size(10_000)).collect();
        let plain = |count| Plain { walks: &all[..self.size(count)], distances: &distances, scale: 1.0 };
        let small = self.set(names[0], &FACEBOOK1, &network, plain(1000), 10);
        let large = self.set(names[1], &FACEBOOK2, &network, plain(10_000), 4);
        self.all(&[&|| each(&small), &|| each(&large)])
    }

    fn milan<T: Send>(self, each: Experiment<T>) -> Result<Vec<T>> {
        let network = Network::city(self.size(3000) as u32, 76, SEED);
        let cars: Vec<Walk> = walks::cars(&network, 141.5, SEED).take(self.size(9525)).collect();
        let plain = Plain { walks: &cars, distances: &Distances::new(&network), scale: 1000.0 };
        let set = self.set("Milan stand-in", &MILAN, &network, plain, 50);
        Ok(vec![each(&DataSet { runs_grid: self.tdrive.is_none(), ..set })?])
    }

    /// The paper names no unit of distance, so there is a narrow scale and a wide one, of about a degree.
    fn taxis<T: Send>(self, logs: &Path, each: Experiment<T>) -> Result<Vec<T>> {
        // As in the paper, a trajectory has no gaps: a fix holds until the next, however late.
        let options =
            Options::new().distances(trajdb::Distances::Graph).vertices(self.size(2000)).bbox(BEIJING).max_gap("30d");
        let (network, mut taxis) = imported(Import::files([logs]), options)?;
        // The importer counts microseconds, the logs whole seconds, and the baselines' trees have 32 bits for a time.
        for visit in taxis.iter_mut().flatten() {
            (visit.start, visit.end) = (visit.start / 1_000_000, visit.end / 1_000_000);
        }
        let distances = Distances::new(&network);
        let at_scale = |name, scale| {
            let plain = Plain { walks: &taxis, distances: &distances, scale };
            each(&DataSet { runs_grid: true, ..self.set(name, &TDRIVE, &network, plain, 10) })
        };
        self.all(&[&|| at_scale("T-Drive, 1 km", 1e3), &|| at_scale("T-Drive, 100 km", 1e5)])
    }

    fn size(self, full: usize) -> usize {
        if self.quick { full / 20 } else { full }
    }

    fn set<'a>(
        self,
        name: &'static str,
        published: &'static Published,
        network: &'a Network,
        plain: Plain<'a>,
        timed: usize,
    ) -> DataSet<'a> {
        let mut queries: Vec<usize> = (0..plain.walks.len()).collect();
        Rng::with_seed(SEED).shuffle(&mut queries);
        queries.truncate(self.size(100));
        DataSet { name, published, network, plain, timed: timed.min(queries.len()), queries, runs_grid: false }
    }
}

/// What the importer makes of some files.
fn imported(import: Import, options: Options) -> Result<(Network, Vec<Walk>)> {
    let folder = tempfile::tempdir()?;
    import.options(options).into_store(folder.path())?;
    let snapshot = Store::open(folder.path())?.snapshot()?;
    let network = Network::of(snapshot.graph())?;
    let walks = walks::stored(&snapshot, &network)?;
    Ok((network, walks))
}
