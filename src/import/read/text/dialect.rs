//! Finding a table's separator and header, below whatever titles and comments it has.

use std::borrow::Cow;
use std::cmp::Reverse;

use super::number::is_number;
use super::records::{Record, Records};
use crate::import::report::Problem;

/// Where several split the lines equally well, the first is right: a comma may be a decimal mark.
const SEPARATORS: [u8; 5] = *b"\t;|, ";
/// How many records are looked at.
const SAMPLE: usize = 64;

/// How a table is written.
pub(in crate::import) struct Dialect {
    pub separator: u8,
    /// The number of columns.
    pub width: usize,
    pub header: Option<Vec<String>>,
    /// The first rows.
    pub sample: Vec<Vec<String>>,
    /// Where the rows begin, as an offset and as a line.
    pub body: usize,
    pub body_line: u64,
}

impl Dialect {
    /// The dialect of the text that starts with `head`. A header is told by the names that it `knows`.
    pub fn sniff(head: &str, is_all: bool, knows: impl Fn(&str) -> bool) -> Result<Self, Problem> {
        let occurs =
            |&separator: &u8| separator == b',' || head.as_bytes().iter().take(16 << 10).any(|&b| b == separator);
        let (trials, problems): (Vec<_>, Vec<_>) =
            SEPARATORS.into_iter().filter(occurs).map(|separator| Trial::new(head, separator, is_all)).unzip();
        let named = trials.iter().filter_map(|trial| Some((trial, trial.known_header(&knows)?)));
        if let Some((trial, (header, _))) = named.min_by_key(|(_, (_, known))| Reverse(*known)) {
            return Ok(trial.dialect(header, true));
        }
        // Tabs may be only some of the blanks between the columns.
        let spaced_rows = trials.iter().find(|trial| trial.separator == b' ').map_or(0, Trial::rows);
        let fits = |trial: &&Trial| trial.is_regular() && (trial.separator != b'\t' || trial.rows() >= spaced_rows);
        let Some(trial) = trials.iter().find(fits) else {
            return problems.into_iter().flatten().next().map_or_else(|| Ok(trials[0].dialect(0, false)), Err);
        };
        Ok(trial.without_known_header())
    }

    /// Lines that are split at `separator` from `line` on, for formats that leave nothing to find.
    pub fn fixed(head: &str, separator: u8, line: u64) -> Self {
        let (trial, _) = Trial::new(head, separator, true);
        trial.dialect(trial.lines.partition_point(|found| found.record.line < line), false)
    }

    /// The columns' names; without a header, their numbers from 1.
    pub fn names(&self) -> Vec<String> {
        self.header.clone().unwrap_or_else(|| (1..=self.width).map(|number| number.to_string()).collect())
    }
}

/// A column's name without case, punctuation or a unit in brackets: `Latitude (deg)` is `latitude`.
pub(in crate::import) fn plain_name(name: &str) -> String {
    let name = name.split(['(', '[', '（']).next().unwrap_or(name);
    name.chars().filter(|character| character.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

struct Line<'a> {
    record: Record<'a>,
    offset: usize,
}

/// The start of a text, as one separator splits it.
struct Trial<'a> {
    separator: u8,
    lines: Vec<Line<'a>>,
    /// The offset and the line after the last of `lines`.
    end: (usize, u64),
    /// The commonest number of fields.
    width: usize,
}

impl<'a> Trial<'a> {
    fn new(head: &'a str, separator: u8, is_all: bool) -> (Self, Option<Problem>) {
        let mut records = Records::new(head, separator, 1, is_all);
        let (mut lines, mut widths) = (Vec::new(), Vec::new());
        let problem = loop {
            let (mut record, offset) = (Record::default(), records.at);
            match records.read(&mut record) {
                Ok(true) if record.is_blank() => continue,
                Ok(true) => {}
                end => break end.err(),
            }
            if !record.has_comment_mark() {
                widths.push(record.fields.len());
            }
            lines.push(Line { record, offset });
            if widths.len() == SAMPLE || lines.len() == 32 * SAMPLE {
                break None;
            }
        };
        widths.sort_unstable();
        let width = widths.chunk_by(|a, b| a == b).max_by_key(|same| same.len()).map_or(0, |same| same[0]);
        (Self { separator, lines, end: (records.at, records.line), width }, problem)
    }

    /// Whether a record is as full as the table's rows, which a title is not.
    fn is_row(&self, record: &Record) -> bool {
        record.fields.len() == self.width && record.width() > 1 && !record.is_comment(self.width)
    }

    fn rows(&self) -> usize {
        self.lines.iter().filter(|line| self.is_row(&line.record)).count()
    }

    fn is_regular(&self) -> bool {
        let rows = self.rows();
        rows > 0 && 2 * rows >= self.lines.iter().filter(|line| !line.record.has_comment_mark()).count()
    }

    /// The line with the most known names, and their number. It is above every full row.
    fn known_header(&self, knows: impl Fn(&str) -> bool) -> Option<(usize, usize)> {
        let mut best = None;
        for (index, Line { record, .. }) in self.lines.iter().enumerate() {
            let names = self.header_names(record);
            let may_be_prose = record.has_comment_mark() || self.separator == b' ';
            let known = names.iter().filter(|name| !starts_with_digit(name) && knows(name)).count();
            // Where one row follows, the header's own width may pass for the commonest.
            let is_alone = self.lines.len() > 1 && self.is_row(record) && self.rows() == 1;
            let fits = !may_be_prose || names.len() == self.width && !is_alone || self.width == 0;
            if fits && known > best.map_or(1, |(_, known)| known) && !self.is_of_letters_in_use(index) {
                best = Some((index, known));
            }
            if self.is_row(record) && record.fields.iter().all(|field| !field.is_empty()) {
                break;
            }
        }
        best
    }

    /// A full line is a header if it has no number or date, while the next has one.
    fn without_known_header(&self) -> Dialect {
        let has_value =
            |line: &Line| line.record.fields.iter().any(|field| starts_with_digit(field) || is_number(field));
        let full = self.lines.iter().position(|line| self.is_row(&line.record)).unwrap_or(0);
        let rows_have_values = self.lines.iter().skip(full).take(2).any(has_value);
        if rows_have_values && !has_value(&self.lines[full]) {
            return self.dialect(full, true);
        }
        // A line above that could be a faulty row must be read as one, and not be lost as a title.
        let is_title = |line: &&Line| {
            line.record.has_comment_mark() || line.record.width() < 2 || (rows_have_values && !has_value(line))
        };
        self.dialect(self.lines[..full].iter().take_while(is_title).count(), false)
    }

    /// Whether a line such as `u v` is an edge, because its letters come again as vertices.
    fn is_of_letters_in_use(&self, index: usize) -> bool {
        let names = &self.lines[index].record.fields;
        let mut later = self.lines[index + 1..].iter().flat_map(|line| &line.record.fields);
        names.len() == 2 && names.iter().all(|name| name.len() == 1) && later.any(|field| names.contains(field))
    }

    fn header_names<'r>(&self, record: &'r Record) -> &'r [Cow<'r, str>] {
        let has_lone_mark =
            self.separator == b' ' && record.has_comment_mark() && plain_name(&record.fields[0]).is_empty();
        &record.fields[usize::from(has_lone_mark)..]
    }

    fn dialect(&self, first: usize, is_header: bool) -> Dialect {
        let owned = |fields: &[Cow<str>]| fields.iter().map(ToString::to_string).collect::<Vec<_>>();
        let header = is_header.then(|| owned(self.header_names(&self.lines[first].record)));
        let rows = &self.lines[first + usize::from(is_header)..];
        let width = header.as_ref().map_or(self.width, Vec::len);
        let sample = rows.iter().filter(|line| !line.record.is_comment(width)).map(|line| owned(&line.record.fields));
        let (body, body_line) = rows.first().map_or(self.end, |line| (line.offset, line.record.line));
        Dialect { separator: self.separator, width, header, sample: sample.collect(), body, body_line }
    }
}

fn starts_with_digit(field: &str) -> bool {
    field.starts_with(|character: char| character.is_ascii_digit())
}
