//! Two processes that commit as fast as they can.

use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use trajdb::Store;

use crate::Setting;
use crate::common::table::figure;
use crate::common::{Result, clock};

/// Tells this program, run again, which store to write.
pub const CHILD: &str = "TRAJDB_BENCH_WRITER";

pub fn run(&Setting { folder, network, .. }: &Setting) -> Result<()> {
    Store::create(folder, &network.to_graph()?)?;
    println!("\nTwo processes that write for five seconds\n");
    let mut child = Command::new(std::env::current_exe()?).env(CHILD, folder).spawn()?;
    write(folder)?;
    Ok(child.wait().map(drop)?)
}

pub fn write(folder: &Path) -> Result<()> {
    let store = Store::builder().lock_timeout(Duration::MAX).open(folder)?;
    let (began, mut commits, mut longest) = (Instant::now(), 0, 0.0_f64);
    while began.elapsed() < Duration::from_secs(5) {
        let (tx, waited) = clock::wall(|| store.begin_write());
        let mut tx = tx?;
        tx.append(&std::process::id().to_string(), [("0", commits..commits + 1)])?;
        tx.commit()?;
        (commits, longest) = (commits + 1, longest.max(waited));
    }
    println!("{commits} commits, and the longest wait was {} ms", figure(1e3 * longest));
    Ok(())
}
