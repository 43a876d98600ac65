//! Which store, and how it is opened.

use std::path::PathBuf;
use std::time::Duration;

use crate::{Snapshot, Store};

use crate::command::failure::Result;

#[derive(clap::Args)]
pub struct Reading {
    /// The store's folder
    pub store: PathBuf,
    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
}

impl Reading {
    pub fn open(&self) -> Result<Store> {
        Ok(Store::builder().read_only(true).threads(self.threads.unwrap_or(0)).open(&self.store)?)
    }

    pub fn snapshot(&self) -> Result<Snapshot> {
        Ok(self.open()?.snapshot()?)
    }
}

#[derive(clap::Args)]
pub struct Writing {
    /// The store's folder
    pub store: PathBuf,
    #[command(flatten)]
    wait: Wait,
}

impl Writing {
    pub fn open(&self) -> Result<Store> {
        Ok(Store::builder().lock_timeout(self.wait.timeout()).open(&self.store)?)
    }
}

#[derive(clap::Args)]
pub struct Wait {
    /// Wait for another writer to finish, for ever or for so long
    #[arg(long = "wait", visible_alias = "lock-timeout", value_name = "SECONDS", num_args = 0..=1, require_equals = true)]
    #[arg(hide_short_help = true)]
    #[arg(default_missing_value = "inf", value_parser = seconds)]
    limit: Option<Duration>,
}

impl Wait {
    pub fn timeout(&self) -> Duration {
        self.limit.unwrap_or_default()
    }
}

fn seconds(text: &str) -> std::result::Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|&seconds: &f64| seconds >= 0.0).ok_or("give seconds, such as --wait=30")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}
