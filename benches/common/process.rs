//! A command in a process of its own: how long it takes, and on Linux how much heap.

use std::fs;
use std::process::Child;
use std::time::Duration;

use super::Result;

/// Waits for a child to succeed, and gives the most megabytes of heap that it was seen to hold.
pub fn peak_heap(child: &mut Child) -> Result<u64> {
    let mut kilobytes = 0;
    loop {
        match child.try_wait()? {
            Some(status) if status.success() => return Ok(kilobytes / 1000),
            Some(status) => return Err(format!("the command ended with {status}").into()),
            None => {
                let held = counter(&format!("/proc/{}/status", child.id()), "RssAnon:");
                kilobytes = kilobytes.max(held.unwrap_or(0));
            }
        }
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// The number after `label` in one of the system's status files.
pub fn counter(file: &str, label: &str) -> Option<u64> {
    fs::read_to_string(file).ok()?.split_once(label)?.1.split_whitespace().next()?.parse().ok()
}
