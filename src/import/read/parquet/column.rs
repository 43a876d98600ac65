//! One column of a Parquet file, a batch of rows at a time.

use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{ByteArray, DataType};
use parquet::errors::Result;
use parquet::schema::types::ColumnDescriptor;

use crate::import::columns::time::SECOND;
use crate::import::read::table::{AsCell, Cell};

/// A cell that owns its bytes, or shares them with its page.
#[derive(Clone)]
pub(super) enum Value {
    Plain(Cell<'static>),
    Text(ByteArray),
    Bytes(ByteArray),
}

impl Value {
    pub const NULL: Self = Self::Plain(Cell::Null);

    pub fn text(text: String) -> Self {
        Self::Text(text.into_bytes().into())
    }
}

impl AsCell for Value {
    #[inline]
    fn as_cell(&self) -> Cell<'_> {
        match self {
            Self::Plain(cell) => *cell,
            Self::Text(bytes) => str::from_utf8(bytes.data()).map_or(Cell::Bytes(bytes.data()), Cell::Text),
            Self::Bytes(bytes) => Cell::Bytes(bytes.data()),
        }
    }
}

/// What a column's numbers or bytes stand for.
#[derive(Clone, Copy)]
enum Meaning {
    Itself,
    Unsigned,
    Decimal(i32),
    Date,
    /// With the units in a second.
    TimeOfDay(i64),
    Timestamp {
        per_second: i64,
        is_utc: bool,
    },
    Uuid,
    Bytes,
}

impl Meaning {
    fn of(column: &ColumnDescriptor) -> Self {
        let per_second = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1000,
            TimeUnit::MICROS => SECOND,
            TimeUnit::NANOS => 1000 * SECOND,
        };
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(kind)), _) => {
                Self::Timestamp { per_second: per_second(&kind.unit), is_utc: kind.is_adjusted_to_u_t_c }
            }
            (Some(LogicalType::Time(kind)), _) => Self::TimeOfDay(per_second(&kind.unit)),
            (Some(LogicalType::Uuid), _) => Self::Uuid,
            (Some(LogicalType::Geometry(_) | LogicalType::Geography(_) | LogicalType::Float16), _) => Self::Bytes,
            (_, ConvertedType::TIMESTAMP_MILLIS) => Self::Timestamp { per_second: 1000, is_utc: true },
            (_, ConvertedType::TIMESTAMP_MICROS) => Self::Timestamp { per_second: SECOND, is_utc: true },
            (_, ConvertedType::TIME_MILLIS) => Self::TimeOfDay(1000),
            (_, ConvertedType::TIME_MICROS) => Self::TimeOfDay(SECOND),
            (_, ConvertedType::DATE) => Self::Date,
            (_, ConvertedType::DECIMAL) => Self::Decimal(column.type_scale()),
            (_, ConvertedType::UINT_32 | ConvertedType::UINT_64) => Self::Unsigned,
            _ => Self::Itself,
        }
    }

    /// `unsigned` is the same bits without a sign.
    #[inline]
    fn of_number(self, number: i64, unsigned: u64) -> Value {
        let micros = |per_second: i64| {
            if per_second > SECOND { number.div_euclid(1000) } else { number.saturating_mul(SECOND / per_second) }
        };
        Value::Plain(match self {
            Self::Timestamp { per_second, is_utc: true } => Cell::Timestamp(micros(per_second)),
            Self::Timestamp { per_second, .. } => Cell::LocalTimestamp(micros(per_second)),
            Self::Date => Cell::LocalTimestamp(number.saturating_mul(86_400 * SECOND)),
            Self::TimeOfDay(per_second) => {
                return Value::text(
                    Cell::LocalTimestamp(micros(per_second)).to_text().split_once('T').unwrap_or_default().1.to_owned(),
                );
            }
            Self::Decimal(scale) => return decimal(number.into(), scale),
            Self::Unsigned if number < 0 => return Value::text(unsigned.to_string()),
            _ => Cell::Integer(number),
        })
    }

    #[inline]
    fn of_bytes(self, bytes: ByteArray) -> Value {
        match self {
            Self::Decimal(scale) => {
                let sign = if bytes.data().first() >= Some(&0x80) { -1 } else { 0 };
                decimal(bytes.data().iter().fold(sign, |number: i128, &byte| number << 8 | i128::from(byte)), scale)
            }
            Self::Uuid if bytes.len() == 16 => {
                let hex = Cell::Bytes(bytes.data()).to_text();
                Value::text([&hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..]].join("-"))
            }
            // Old writers do not say that their text is text. WKB begins with a byte that no text does.
            Self::Itself if bytes.data().first().is_none_or(|&first| first > 1) => Value::Text(bytes),
            _ => Value::Bytes(bytes),
        }
    }
}

fn decimal(digits: i128, scale: i32) -> Value {
    Value::text(if scale == 0 { digits.to_string() } else { format!("{digits}e{}", -i64::from(scale)) })
}

/// The next rows of a column: `count` of them, or all that are left.
pub(super) fn read(reader: &mut ColumnReader, column: &ColumnDescriptor, count: usize) -> Result<Vec<Value>> {
    let (meaning, float) = (Meaning::of(column), |value| Value::Plain(Cell::Float(value)));
    match reader {
        ColumnReader::BoolColumnReader(reader) => {
            rows(reader, column, count, |value| Value::Plain(Cell::Text(if value { "true" } else { "false" })))
        }
        ColumnReader::Int32ColumnReader(reader) => {
            rows(reader, column, count, |value| meaning.of_number(value.into(), value.cast_unsigned().into()))
        }
        ColumnReader::Int64ColumnReader(reader) => {
            rows(reader, column, count, |value| meaning.of_number(value, value.cast_unsigned()))
        }
        ColumnReader::Int96ColumnReader(reader) => {
            rows(reader, column, count, |value| Value::Plain(Cell::Timestamp(value.to_micros())))
        }
        ColumnReader::FloatColumnReader(reader) => rows(reader, column, count, |value| float(value.into())),
        ColumnReader::DoubleColumnReader(reader) => rows(reader, column, count, float),
        ColumnReader::ByteArrayColumnReader(reader) => rows(reader, column, count, |value| meaning.of_bytes(value)),
        ColumnReader::FixedLenByteArrayColumnReader(reader) => {
            rows(reader, column, count, |value| meaning.of_bytes(value.into()))
        }
    }
}

fn rows<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    column: &ColumnDescriptor,
    count: usize,
    convert: impl Fn(T::T) -> Value,
) -> Result<Vec<Value>> {
    let (mut depths, mut repeats, mut values) = (Vec::new(), Vec::new(), Vec::new());
    reader.read_records(count, Some(&mut depths), Some(&mut repeats), &mut values)?;
    let mut values = values.into_iter().map(convert);
    if column.max_def_level() == 0 {
        return Ok(values.collect());
    }
    let all = depths
        .iter()
        .map(|&depth| (depth == column.max_def_level()).then(|| values.next()).flatten().unwrap_or(Value::NULL))
        .collect();
    Ok(if column.max_rep_level() == 0 { all } else { lists(all, &repeats) })
}

/// A list in each row, as JSON would have it. The inner ones of a list of lists are kept.
fn lists(values: Vec<Value>, repeats: &[i16]) -> Vec<Value> {
    let is_nested = repeats.contains(&2);
    let (open, close) = if is_nested { ("[[", "]]") } else { ("[", "]") };
    let mut rows: Vec<String> = Vec::new();
    for (value, &repeat) in values.into_iter().zip(repeats) {
        match rows.last_mut().filter(|_| repeat > 0) {
            Some(row) => row.extend([if is_nested && repeat == 1 { "],[" } else { "," }, &value.as_cell().to_text()]),
            None => rows.push(value.as_cell().to_text().into_owned()),
        }
    }
    rows.into_iter()
        .map(|row| if row.is_empty() { Value::NULL } else { Value::text([open, &row, close].concat()) })
        .collect()
}
