//! Ids are any text, and must stay that text wherever they are written.

use std::borrow::Cow;
use std::io::{self, Write};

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
pub fn contents(info: &crate::Info) -> String {
    let trajectories = counted(info.trajectories, "trajectory", "trajectories");
    format!("{trajectories} with {}", counted(info.visits, "visit", "visits"))
}
