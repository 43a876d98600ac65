//! Parquet and `GeoParquet`. Only the columns that are used are read, a batch of rows at a time.

mod column;
mod source;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use parquet::basic::LogicalType;
use parquet::errors::ParquetError;
use parquet::file::metadata::FileMetaData;
use parquet::file::reader::{FileReader, RowGroupReader, SerializedFileReader};
use parquet::schema::types::ColumnDescriptor;

use self::column::Value;
use self::source::Source;
use super::SAMPLE;
use super::packed::Seekable;
use super::table::AsCell;
use super::text::MAX_COLUMNS;
use crate::import::columns::{Layout, Origin, RowParser};
use crate::import::report::{Meter, Problem};

pub(super) const MAGIC: &[u8] = b"PAR1";

const BATCH: usize = 1024;

/// Reads a file, and tells whether it has rows. Errors count those as lines.
pub(super) fn read(bytes: Seekable, origin: &Origin, meter: &Meter, parser: &mut RowParser) -> Result<bool, Problem> {
    // The crate takes some damage for a fault of its own.
    let read = catch_unwind(AssertUnwindSafe(|| {
        read_rows(&SerializedFileReader::new(Source::new(bytes)?)?, origin, meter, parser)
    }));
    read.unwrap_or_else(|_| Err(Problem::new("cannot read the Parquet file: it is damaged")))
}

impl From<ParquetError> for Problem {
    fn from(error: ParquetError) -> Self {
        let problem = Self::new(format!(
            "cannot read the Parquet file: {}",
            error.to_string().trim_start_matches("Parquet error: ")
        ));
        if error.to_string().contains("rotli") {
            problem.hint("pack it anew with `duckdb -c \"copy 'FILE' to 'converted.parquet'\"`")
        } else {
            problem
        }
    }
}

fn read_rows(file: &dyn FileReader, origin: &Origin, meter: &Meter, parser: &mut RowParser) -> Result<bool, Problem> {
    let metadata = file.metadata().file_metadata();
    let columns = metadata.schema_descr().columns();
    if columns.len() > MAX_COLUMNS {
        return Err(Problem::new(format!("it has more than the limit of {MAX_COLUMNS} columns")));
    }
    let mut names: Vec<String> = columns.iter().map(|column| name_of(column)).collect();
    let mut row = vec![Value::NULL; names.len()];
    for (name, value) in partitions(origin).chain(crs(metadata).map(|crs| ("crs".to_owned(), crs))) {
        if !names.contains(&name) {
            names.push(name);
            row.push(Value::text(value));
        }
    }
    let Some(layout) = layout(file, &names, &row, origin, parser)? else { return Ok(false) };
    let mut used = layout.columns();
    used.sort_unstable();
    used.dedup();
    used.retain(|&column| column < columns.len());

    let mut line = 0;
    for group in 0..file.num_row_groups() {
        let group = file.get_row_group(group)?;
        let mut readers = used.iter().map(|&column| group.get_column_reader(column)).collect::<Result<Vec<_>, _>>()?;
        let mut left = usize::try_from(group.metadata().num_rows()).unwrap_or(0);
        while left > 0 && !meter.is_cancelled() {
            let (count, mut batches) = (left.min(BATCH), Vec::new());
            for (reader, &column) in readers.iter_mut().zip(&used) {
                batches.push(column::read(reader, &columns[column], count)?.into_iter());
            }
            if batches.is_empty() || batches.iter().any(|batch| batch.len() != count) {
                return Err(Problem::new("cannot read the Parquet file: a column has not as many rows as its group"));
            }
            for _ in 0..count {
                for (batch, &column) in batches.iter_mut().zip(&used) {
                    row[column] = batch.next().unwrap_or(Value::NULL);
                }
                line += 1;
                parser.row(&layout, line, &row)?;
            }
            left -= count;
        }
        meter.add(usize::try_from(group.metadata().compressed_size()).unwrap_or(0));
    }
    Ok(true)
}

/// The layout by the first rows, unless there are none. `blank` is a row with the values that all share.
fn layout(
    file: &dyn FileReader,
    names: &[String],
    blank: &[Value],
    origin: &Origin,
    parser: &mut RowParser,
) -> Result<Option<Arc<Layout>>, Problem> {
    let text = |value: &Value| value.as_cell().to_text().into_owned();
    let mut sample: Vec<Vec<String>> = Vec::new();
    for group in 0..file.num_row_groups() {
        let (group, first): (Box<dyn RowGroupReader>, _) = (file.get_row_group(group)?, sample.len());
        let count = usize::try_from(group.metadata().num_rows()).unwrap_or(0).min(SAMPLE - first);
        sample.resize(first + count, blank.iter().map(text).collect());
        for (index, column) in
            file.metadata().file_metadata().schema_descr().columns().iter().enumerate().filter(|_| count > 0)
        {
            for (row, value) in
                sample[first..].iter_mut().zip(column::read(&mut group.get_column_reader(index)?, column, count)?)
            {
                row[index] = text(&value);
            }
        }
    }
    (!sample.is_empty()).then(|| parser.layout(origin, names, &sample)).transpose()
}

/// A field of a struct is `user.id`. The levels that only make a list have no name.
fn name_of(column: &ColumnDescriptor) -> String {
    let is_named = |(depth, part): &(usize, &String)| {
        *depth == 0
            || column.max_rep_level() == 0
            || !["list", "element", "item", "array", "bag"].contains(&part.as_str())
    };
    column
        .path()
        .parts()
        .iter()
        .enumerate()
        .filter(is_named)
        .map(|(_, part)| part.as_str())
        .collect::<Vec<_>>()
        .join(".")
}

/// The columns that a partitioned data set keeps in its folders' names, such as `user=7`.
fn partitions(origin: &Origin) -> impl Iterator<Item = (String, String)> {
    let folders = origin
        .path
        .iter()
        .filter_map(|path| path.parent())
        .flatten()
        .filter_map(|folder| folder.to_str()?.split_once('='));
    folders.map(|(name, value)| {
        (name.to_owned(), if value == "__HIVE_DEFAULT_PARTITION__" { String::new() } else { unescaped(value) })
    })
}

fn unescaped(text: &str) -> String {
    let mut parts = text.split('%');
    let mut bytes = parts.next().unwrap_or_default().as_bytes().to_vec();
    for part in parts {
        match part.split_at_checked(2).and_then(|(digits, rest)| Some((u8::from_str_radix(digits, 16).ok()?, rest))) {
            Some((byte, rest)) => bytes.extend([byte].iter().chain(rest.as_bytes())),
            None => bytes.extend(b"%".iter().chain(part.as_bytes())),
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

/// The system of the geometry, if the file has one and knows it. Without a word on it, that is degrees.
fn crs(metadata: &FileMetaData) -> Option<String> {
    let json = |key: &str| {
        serde_json::from_str::<serde_json::Value>(
            metadata.key_value_metadata()?.iter().find(|entry| entry.key == key)?.value.as_deref()?,
        )
        .ok()
    };
    let of_type = |column: &Arc<ColumnDescriptor>| match column.logical_type_ref()? {
        LogicalType::Geometry(kind) => Some(kind.crs.as_ref().map(|crs| {
            crs.strip_prefix("projjson:")
                .and_then(json)
                .or_else(|| serde_json::from_str(crs).ok())
                .unwrap_or_else(|| crs.replace("srid:", "EPSG:").into())
        })),
        LogicalType::Geography(_) => Some(None),
        _ => None,
    };
    let declared = match json("geo") {
        Some(geo) => geo["columns"][geo["primary_column"].as_str()?].get("crs").cloned(),
        None => metadata.schema_descr().columns().iter().find_map(of_type)?,
    };
    let Some(declared) = declared else { return Some("OGC:CRS84".to_owned()) };
    let code =
        || Some(format!("{}:{}", declared["id"]["authority"].as_str()?, super::objects::text(&declared["id"]["code"])));
    declared.as_str().map(str::to_owned).or_else(code).or_else(|| declared["name"].as_str().map(str::to_owned))
}
