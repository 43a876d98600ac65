//! Ids are any text, and must stay that text wherever they are written.

use std::borrow::Cow;
use std::io::{self, Write};

/// Text that cannot move the cursor, change colours or turn the line around.
pub fn printable(text: &str) -> Cow<'_, str> {
    let steers = |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    if !text.contains(steers) {
        return text.into();
    }
    text.chars().map(|c| if steers(c) { c.escape_default().to_string() } else { c.to_string() }).collect()
}

/// Writes a CSV field. Besides what CSV demands, this quotes all that a lenient reader such as
/// `import` might trim, or take for a comment or another separator.
pub fn write_csv(out: &mut impl Write, text: &str) -> io::Result<()> {
    let bytes = text.as_bytes();
    let is_special = |byte: &u8| *byte < b' ' || matches!(byte, b'"' | b',' | b';' | b'|');
    let has_loose_ends = matches!(bytes, [] | [b' ' | b'#' | b'%' | b'`', ..] | [b'/', b'/', ..] | [.., b' ']);
    if has_loose_ends || bytes.iter().any(is_special) {
        return write!(out, "\"{}\"", text.replace('"', "\"\""));
    }
    out.write_all(bytes)
}

/// Text that a spreadsheet takes neither for a formula, nor for a number or date that it would rewrite.
pub fn inert(text: &str) -> Cow<'_, str> {
    // Spreadsheets keep 15 digits.
    let is_kept_as_number = text.len() <= 15 && text.parse::<u64>().is_ok_and(|number| number.to_string() == text);
    if is_kept_as_number || text.starts_with(char::is_alphabetic) { text.into() } else { format!("'{text}").into() }
}

/// `1 visit`, `2 visits`.
pub fn counted(count: u64, one: &str, many: &str) -> String {
    format!("{} {}", indicatif::HumanCount(count), if count == 1 { one } else { many })
}

/// `3 trajectories with 120 visits`.
pub fn contents(info: &trajdb::Info) -> String {
    let trajectories = counted(info.trajectories, "trajectory", "trajectories");
    format!("{trajectories} with {}", counted(info.visits, "visit", "visits"))
}
