//! Bytes that are not UTF-8, in a file that does not say what else they are.
//!
//! Most sit in columns that nobody reads, so they must not fail an import. The decoder passes each
//! on as a private-use character, and only a name that holds one has to be judged.

use std::borrow::Cow;

use encoding_rs::WINDOWS_1252;

use crate::import::report::{Problem, quoted};

const FIRST: u32 = 0x10_FD00;

pub(super) fn push(text: &mut Vec<u8>, strays: &[u8]) {
    for stray in strays.iter().filter_map(|&byte| char::from_u32(FIRST + u32::from(byte))) {
        text.extend_from_slice(stray.encode_utf8(&mut [0; 4]).as_bytes());
    }
}

fn stray_byte(character: char) -> Option<u8> {
    u8::try_from(u32::from(character).checked_sub(FIRST)?).ok().filter(|byte| !byte.is_ascii())
}

/// A name as it is if it has no strays, and with them read as Windows-1252 if it then looks Western.
#[inline]
pub(in crate::import) fn mended(name: &str) -> Result<Cow<'_, str>, Problem> {
    if name.is_ascii() || !name.chars().any(|character| stray_byte(character).is_some()) {
        return Ok(name.into());
    }
    let with = |read: fn(u8) -> char| name.chars().map(move |c| stray_byte(c).map_or(c, read)).collect::<String>();
    if looks_western(name) {
        return Ok(with(western).into());
    }
    Err(Problem::new(format!("{} is not UTF-8", quoted(&with(|_| char::REPLACEMENT_CHARACTER))))
        .hint("name the file's code page with --encoding, such as windows-1251, gbk or shift_jis")
        .beyond_row())
}

fn western(byte: u8) -> char {
    WINDOWS_1252.decode_without_bom_handling(&[byte]).0.chars().next().unwrap_or_default()
}

/// Western words have an accent here and there among plain letters. Other scripts have runs of
/// high bytes, or bytes that would be symbols.
fn looks_western(name: &str) -> bool {
    let is_likely = |byte: u8| byte >= 0xC0 || "ŠŒŽšœž’–°ªº€\u{A0}".contains(western(byte));
    name.split(' ').all(|word| {
        let mut runs = word.split(|character| stray_byte(character).is_none()).map(|run| run.chars().count());
        let longest = if word.bytes().any(|byte| byte.is_ascii_alphabetic()) { 2 } else { 1 };
        runs.all(|run| run <= longest) && word.chars().filter_map(stray_byte).all(is_likely)
    })
}
