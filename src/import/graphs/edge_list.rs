//! Edge lists: CSV with or without a header, SNAP's and `NetworkX`'s text, and numbered edges.

use super::builder::GraphBuilder;
use crate::import::columns::{Header, SOURCE, TARGET, WEIGHT, is_known};
use crate::import::options::{DecimalMark, Options};
use crate::import::read::text::{Decimal, Delimited, Dialect, Record, Text, integer, is_missing, is_number, number};
use crate::import::report::{Problem, quoted};

pub(super) enum Weights {
    None,
    Column(usize),
    /// `{'weight': 2.5}` after the two ends, under this key.
    Dictionary(String),
}

pub(super) fn read(text: Text, options: &Options, builder: &mut GraphBuilder) -> Result<(), Problem> {
    let knows = |name: &str| is_known(name, &[SOURCE, TARGET, WEIGHT], &options.weight);
    let (table, dialect) = Delimited::open(text, |head, is_all| {
        // The commas in a dictionary separate no columns.
        let first = head.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#'));
        if first.is_some_and(|line| line.contains(" {") && line.ends_with('}')) {
            Ok(Dialect::fixed(head, b' ', 1))
        } else {
            Dialect::sniff(head, is_all, knows)
        }
    })?;
    let names = dialect.names();
    let ([source, target], weights) = columns(&dialect, &Header::new(&names), options)?;
    let decimal = match (options.decimal, &weights) {
        (Some(DecimalMark::Comma), _) => Decimal::Comma,
        (None, &Weights::Column(column)) => {
            Decimal::of(dialect.sample.iter().filter_map(|row| row.get(column)).map(String::as_str))
        }
        _ => Decimal::Point,
    };
    let mut has_weights = false;
    table.for_each(|record| {
        if record.is_comment(names.len()) || (record.has_comment_mark() && dialect.header.is_none()) {
            return Ok(());
        }
        let (Some(source), Some(target)) = (record.fields.get(source), record.fields.get(target)) else {
            return Err(Problem::new("an edge needs two vertices"));
        };
        let weight = match &weights {
            Weights::Dictionary(key) => in_dictionary(record, key)?,
            _ if record.width() > names.len() => {
                return Err(Problem::new(format!(
                    "the line has {} fields, but the others have {}",
                    record.width(),
                    names.len()
                )));
            }
            &Weights::Column(column) => {
                let text = record.fields.get(column).filter(|text| !text.is_empty());
                text.map(|text| number(text, decimal)).transpose().map_err(|problem| problem.column(&names[column]))?
            }
            Weights::None => None,
        };
        has_weights |= weight.is_some();
        builder.edge(source, target, weight)
    })?;
    match options.weight.as_deref().filter(|_| !has_weights) {
        Some(name) => Err(Problem::new(format!("--weight names {}, but no edge has such a value", quoted(name)))),
        None => Ok(()),
    }
}

pub(super) fn columns(dialect: &Dialect, header: &Header, options: &Options) -> Result<([usize; 2], Weights), Problem> {
    let sample = &dialect.sample;
    if dialect.header.is_none() && sample.first().and_then(|row| row.get(2)).is_some_and(|third| third.starts_with('{'))
    {
        let has = |key: &str| sample.iter().any(|row| row.join(" ").contains(&format!("'{key}':")));
        let usual = || WEIGHT.words().find(|key| has(key)).unwrap_or("weight").to_owned();
        return Ok(([0, 1], Weights::Dictionary(options.weight.clone().unwrap_or_else(usual))));
    }
    let weight = header.find("--weight", options.weight.as_deref(), WEIGHT)?;
    let filled: Vec<usize> = (0..dialect.width)
        .filter(|&column| sample.iter().any(|row| row.get(column).is_some_and(|field| !field.is_empty())))
        .collect();
    let counts_lines = || {
        let numbers: Option<Vec<i64>> = sample.iter().map(|row| integer(row.first()?)).collect();
        numbers.is_some_and(|numbers| numbers.windows(2).all(|pair| pair[0].checked_add(1) == Some(pair[1])))
    };
    let ends = match (SOURCE.column(&header.plain).zip(TARGET.column(&header.plain)), &filled[..]) {
        (Some(ends), _) => ends.into(),
        (None, []) => [0, 1],
        (None, &[_, source, target, _]) if dialect.header.is_none() && counts_lines() => [source, target],
        (None, &[source, target, ref rest @ ..]) if weight.map_or(rest.len() <= 1, |weight| weight > target) => {
            [source, target]
        }
        _ => {
            return Err(header.lacks(
                "the ends of an edge",
                "head the columns with source, target and weight, or if the first two are the ends, give --weight",
            ));
        }
    };
    let are_numbers = |&column: &usize| {
        sample.iter().filter_map(|row| row.get(column)).all(|field| is_number(field) || is_missing(field))
    };
    // A lone column after the ends is the weight, unless it has a name and holds words.
    let after: Vec<usize> = filled.into_iter().filter(|&column| column > ends[0].max(ends[1])).collect();
    let lone =
        after.first().copied().filter(|column| after.len() == 1 && (dialect.header.is_none() || are_numbers(column)));
    Ok((ends, weight.or(lone).map_or(Weights::None, Weights::Column)))
}

fn in_dictionary(record: &Record, key: &str) -> Result<Option<f64>, Problem> {
    let value = record.raw.split_once(&format!("'{key}':")).and_then(|(_, rest)| rest.split([',', '}']).next());
    // NumPy 2 prints `np.float64(2.5)`.
    value
        .map(|value| number(value.rsplit('(').next().unwrap_or(value).trim().trim_matches([')', '\'']), Decimal::Point))
        .transpose()
}
