//! FIT, which watches and bike computers write: a trajectory for each file.

use std::io::{self, BufReader, Read};

use rustyfit::proto::{Message, Value};
use rustyfit::{Decoder, DecoderEvent, StreamingIterator};

use super::fixes::Fixes;
use super::packed::{Stream, Unpacked};
use super::table::Cell;
use crate::import::columns::time::SECOND;
use crate::import::columns::{Origin, RowParser};
use crate::import::report::Problem;

/// The message of a track's point, and the numbers of its fields.
const RECORD: u16 = 20;
const LATITUDE: u8 = 0;
const LONGITUDE: u8 = 1;
const TIMESTAMP: u8 = 253;

/// Times count from the last day of 1989. The smallest count from when the device was switched on.
const EPOCH: i64 = 631_065_600;
const FIRST_DATE: u32 = 0x1000_0000;

pub(super) fn starts(head: &[u8]) -> bool {
    head.get(8..12) == Some(b".FIT")
}

/// Reads a file, and tells whether it has records. Errors count those as lines.
pub(super) fn read(
    Unpacked { head, source }: Unpacked,
    origin: &Origin,
    parser: &mut RowParser,
) -> Result<bool, Problem> {
    let mut fixes = Fixes::new("FIT records, with the file's name as the id", true);
    // A header may leave its own checksum blank, and the decoder then gets that of the whole file wrong.
    let is_blank = head[0] == 14 && head.get(12..14) == Some(&[0, 0]);
    let (mut decoder, mut records) = (Decoder::builder().expand_components(false).checksum(!is_blank).build(), 0);
    let mut events = decoder.stream(Adapter(BufReader::new(source)));
    while let Some(event) = events.next() {
        match event {
            Ok(DecoderEvent::Message(message)) if message.num.0 == RECORD => {
                records += 1;
                let cells =
                    [Cell::Text(&origin.id), time(message), degrees(message, LONGITUDE), degrees(message, LATITUDE)];
                fixes.push(parser, origin, records, cells)?;
            }
            Ok(_) => {}
            Err(error) => {
                let problem = Problem::new(format!("the FIT file is cut off or damaged: {error}"));
                return parser
                    .bad_row(origin, records + 1, problem.hint("--skip-bad-rows keeps the records before that"))
                    .map(|()| true);
            }
        }
    }
    Ok(fixes.has_any())
}

fn field(message: &Message, number: u8) -> Option<&Value> {
    message.fields.iter().find(|field| field.num == number).map(|field| &field.value)
}

fn time(message: &Message) -> Cell<'static> {
    match field(message, TIMESTAMP) {
        Some(&Value::Uint32(seconds)) if (FIRST_DATE..u32::MAX).contains(&seconds) => {
            Cell::Timestamp((EPOCH + i64::from(seconds)) * SECOND)
        }
        _ => Cell::Null,
    }
}

fn degrees(message: &Message, number: u8) -> Cell<'static> {
    match field(message, number) {
        Some(&Value::Int32(semicircles)) if semicircles != i32::MAX => {
            Cell::Float(f64::from(semicircles) * 180.0 / 2_f64.powi(31))
        }
        _ => Cell::Null,
    }
}

/// The decoder reads through a trait of its own.
struct Adapter(BufReader<Stream>);

impl embedded_io::ErrorType for Adapter {
    type Error = io::Error;
}

impl embedded_io::Read for Adapter {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        self.0.read(into)
    }
}
