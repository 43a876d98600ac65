//! Rows as Parquet, a group at a time. With positions it is `GeoParquet`.

use std::io::{self, Write};
use std::sync::Arc;

use crate::{Coordinates, TimeKind};
use parquet::basic::{Compression, ZstdLevel};
use parquet::column::writer::ColumnWriter;
use parquet::data_type::ByteArray;
use parquet::errors::Result;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;
use serde_json::json;

use super::Cell;

const GROUP_ROWS: usize = 1 << 17;
const GEOMETRY: &str = "geometry";

/// How WKB begins a point whose numbers have their lowest byte first.
const POINT: [u8; 5] = [1, 1, 0, 0, 0];

const TEXT: Kind = Kind("binary", "(STRING)");
/// The type of a column that has no value at all. Readers join it with any other.
const NULL: Kind = Kind("int32", "(UNKNOWN)");

/// A column's type, in the two parts that a schema has around its name.
#[derive(Clone, Copy, PartialEq)]
struct Kind(&'static str, &'static str);

#[derive(Default)]
struct Column {
    name: &'static str,
    /// That of its first value; or text, if a whole group passes without one.
    kind: Option<Kind>,
    /// For each row of the group, 1 if it has a value.
    levels: Vec<i16>,
    bytes: Vec<ByteArray>,
    integers: Vec<i64>,
    floats: Vec<f64>,
}

pub(super) struct Parquet {
    columns: Vec<Column>,
    coordinates: Option<Coordinates>,
    /// Made with the first group, which shows the types. It writes to memory, which is emptied after each group.
    file: Option<SerializedFileWriter<Vec<u8>>>,
}

impl Parquet {
    pub fn new(names: &[&'static str]) -> Self {
        let columns = names.iter().map(|&name| Column { name, ..Column::default() }).collect();
        Self { columns, coordinates: None, file: None }
    }

    pub fn add_geometry(&mut self, coordinates: Coordinates) {
        self.coordinates = Some(coordinates);
        self.columns.push(Column { name: GEOMETRY, kind: Some(Kind("binary", "")), ..Column::default() });
    }

    pub fn has_geometry(&self) -> bool {
        self.coordinates.is_some()
    }

    pub fn push(&mut self, out: &mut impl Write, row: &[Cell], position: Option<(f64, f64)>) -> io::Result<()> {
        self.columns.iter_mut().zip(row).try_for_each(|(column, &cell)| column.push(cell))?;
        if let Some(geometry) = self.columns.get_mut(row.len()) {
            geometry.levels.push(position.is_some().into());
            geometry
                .bytes
                .extend(position.map(|(x, y)| [&POINT[..], &x.to_le_bytes(), &y.to_le_bytes()].concat().into()));
        }
        if self.columns[0].levels.len() == GROUP_ROWS {
            let mut file = self.write_group()?;
            file.flush()?;
            out.write_all(&std::mem::take(file.inner_mut()))?;
            self.file = Some(file);
        }
        Ok(())
    }

    pub fn finish(&mut self, out: &mut impl Write) -> io::Result<()> {
        for column in &mut self.columns {
            column.kind.get_or_insert(NULL);
        }
        out.write_all(&self.write_group()?.into_inner()?)
    }

    fn write_group(&mut self) -> Result<SerializedFileWriter<Vec<u8>>> {
        let mut file = self.file.take().map_or_else(|| self.begin(), Ok)?;
        if !self.columns[0].levels.is_empty() {
            let (mut group, mut columns) = (file.next_row_group()?, self.columns.iter_mut());
            while let Some((mut writer, column)) = group.next_column()?.zip(columns.next()) {
                column.write(writer.untyped())?;
                writer.close()?;
            }
            group.close()?;
        }
        Ok(file)
    }

    fn begin(&mut self) -> Result<SerializedFileWriter<Vec<u8>>> {
        let field = |column: &mut Column| {
            let Kind(stored, meaning) = *column.kind.get_or_insert(TEXT);
            format!("optional {stored} {} {meaning};", column.name)
        };
        let fields: Vec<String> = self.columns.iter_mut().map(field).collect();
        let schema = parse_message_type(&format!("message schema {{ {} }}", fields.concat()))?;
        let geo = self.coordinates.map(|coordinates| {
            // No word on the system means degrees, and null means that it is not known.
            let mut column = json!({"encoding": "WKB", "geometry_types": ["Point"]});
            if coordinates != Coordinates::Geographic {
                column["crs"] = serde_json::Value::Null;
            }
            let geo = json!({"version": "1.1.0", "primary_column": GEOMETRY, "columns": {GEOMETRY: column}});
            vec![KeyValue::new("geo".to_owned(), geo.to_string())]
        });
        let properties = WriterProperties::builder()
            .set_compression(Compression::ZSTD(ZstdLevel::default()))
            .set_key_value_metadata(geo);
        SerializedFileWriter::new(Vec::new(), Arc::new(schema), Arc::new(properties.build()))
    }
}

impl Column {
    fn push(&mut self, cell: Cell) -> io::Result<()> {
        let kind = match cell {
            Cell::Missing => None,
            Cell::Text(_) => Some(TEXT),
            Cell::Count(_) | Cell::Time(_, TimeKind::Ticks) => Some(Kind("int64", "")),
            Cell::Time(..) => Some(Kind("int64", "(TIMESTAMP(MICROS,true))")),
            Cell::Share(_) | Cell::Distance(_) | Cell::Number(_) => Some(Kind("double", "")),
        };
        self.kind = self.kind.or(kind);
        self.levels.push(kind.is_some().into());
        match cell {
            Cell::Missing => {}
            Cell::Text(text) => self.bytes.push(text.into()),
            _ if self.kind != kind => {
                let mut text = Vec::new();
                cell.write_csv(&mut text)?;
                self.bytes.push(text.into());
            }
            Cell::Count(count) => self.integers.push(count.cast_signed()),
            Cell::Time(time, _) => self.integers.push(time),
            Cell::Share(number) | Cell::Distance(number) | Cell::Number(number) => self.floats.push(number),
        }
        Ok(())
    }

    /// Writes the group's values, and forgets them.
    fn write(&mut self, writer: &mut ColumnWriter) -> Result<usize> {
        let Self { levels, bytes, integers, floats, .. } =
            std::mem::replace(self, Self { name: self.name, kind: self.kind, ..Self::default() });
        match writer {
            ColumnWriter::Int64ColumnWriter(writer) => writer.write_batch(&integers, Some(&levels), None),
            ColumnWriter::Int32ColumnWriter(writer) => writer.write_batch(&[], Some(&levels), None),
            ColumnWriter::DoubleColumnWriter(writer) => writer.write_batch(&floats, Some(&levels), None),
            ColumnWriter::ByteArrayColumnWriter(writer) => writer.write_batch(&bytes, Some(&levels), None),
            _ => unreachable!("no column has another type"),
        }
    }
}
