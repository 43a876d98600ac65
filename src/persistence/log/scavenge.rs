//! Finding the records of a damaged log, without its salt and even without their frames.

use super::{FRAME, LOG, Log, NOTES, RECORDS};
use crate::disk::{Bytes, Folder};
use crate::error::Result;
use crate::format::Container;

/// A container begins so, and its length stands this many bytes before its end.
const MAGIC_STEM: &[u8] = b"trajdb.";
const FOOTER: u64 = 16;

/// The records that `open` accepts, oldest first; and in words, what is missing between and after them.
pub(in crate::persistence) fn scavenge(
    folder: &Folder,
    open: impl Fn(Bytes) -> Option<Container>,
) -> Result<(Vec<Container>, Vec<String>)> {
    let file = folder.open(LOG, false)?;
    let bytes = file.read(0, file.len()? as usize)?;
    let (mut records, mut lost) = (Vec::new(), Vec::new());
    let synced = Log::open(folder, false).map(|log| log.synced);

    let (mut at, mut end) = (NOTES, RECORDS);
    while at + FRAME < bytes.len() as u64 {
        let Some(record) = record_at(&bytes, at + FRAME, &open) else {
            at += 8;
            continue;
        };
        lost.extend((at > end).then(|| format!("the records from byte {end} to {at} are lost")));
        at += FRAME + (record.bytes().len() as u64).next_multiple_of(8);
        end = at;
        records.push(record);
    }

    let has_more = bytes.get(end as usize..).is_some_and(|rest| rest.iter().any(|&byte| byte != 0));
    // A commit that a power cut tore has never counted, so no part of it may.
    let is_last_torn = !has_more
        && records.len() > 1
        && synced.as_ref().is_ok_and(|&synced| synced < end)
        && records.last().is_some_and(|last| last.verify(&folder.cancel).is_err());
    records.truncate(records.len() - usize::from(is_last_torn));
    match synced {
        Ok(synced) if synced > end => lost.push(format!("the commits from byte {end} on are lost")),
        _ if is_last_torn || has_more => {
            lost.push("the last commit is broken and left out; a crash may have kept it from finishing".to_owned());
        }
        Err(error) if !Log::has_its_length(&bytes) => {
            lost.push(format!("commits from byte {end} on may be lost: {error}"));
        }
        _ => {}
    }
    Ok((records, lost))
}

/// The record that begins at `start`. Either its frame gives its length, or its own footer does.
fn record_at(bytes: &Bytes, start: u64, open: impl Fn(Bytes) -> Option<Container>) -> Option<Container> {
    let word = |at: u64| Some(u64::from_le_bytes(*bytes.get(usize::try_from(at).ok()?..)?.first_chunk()?));
    let with_len = |len: u64| {
        let footer = start.checked_add(len.checked_sub(FOOTER)?)?;
        open(bytes.slice(start, len).filter(|_| word(footer) == Some(len))?)
    };
    with_len(word(start - FRAME)?).or_else(|| {
        let room = if bytes[start as usize..].starts_with(MAGIC_STEM) { bytes.len() as u64 - start } else { 0 };
        (FOOTER..=room).step_by(8).find_map(with_len)
    })
}
