//! Which trajectories may be results.

use std::path::PathBuf;

use crate::{Grouping, IdSet, Query};
use wildmatch::WildMatch;

use super::{Bounds, IdList, Scale};
use crate::command::failure::Result;

#[derive(clap::Args)]
#[command(next_help_heading = "Results")]
pub struct Among {
    #[command(flatten)]
    ids: IdFilters,
    /// Let a stored query find itself
    #[arg(long)]
    include_self: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Results")]
pub struct IdFilters {
    /// Find only ids that match this pattern, in which * is any text and ? any character; may be repeated
    #[arg(long, value_name = "PATTERN", allow_negative_numbers = true)]
    only: Vec<String>,
    /// Find only the ids in this file, one a line
    #[arg(long, value_name = "FILE")]
    only_ids: Option<PathBuf>,
    /// Find no id that matches this pattern; may be repeated
    #[arg(long, value_name = "PATTERN", allow_negative_numbers = true)]
    exclude: Vec<String>,
}

/// Those flags, with their file read.
pub struct Filter {
    patterns: Patterns,
    listed: Option<IdSet>,
    include_self: bool,
}

impl Among {
    pub fn read(&self) -> Result<Filter> {
        Ok(Filter { include_self: self.include_self, ..self.ids.read()? })
    }
}

impl IdFilters {
    pub fn read(&self) -> Result<Filter> {
        let listed = self.only_ids.as_deref().map(IdList::read).transpose()?;
        Ok(Filter {
            patterns: Patterns::new(&self.only, &self.exclude),
            listed: listed.map(|list| list.ids().collect()),
            include_self: false,
        })
    }
}

impl Filter {
    pub fn apply<'q>(&'q self, query: Query<'q>) -> Query<'q> {
        self.listed
            .iter()
            .fold(query, Query::only_ids)
            .include_self(self.include_self)
            .filter(|id| self.patterns.keeps(id))
    }

    pub fn grouping(&self, window: Bounds, scale: &Scale, min_similarity: Option<f64>) -> Grouping<'_> {
        let grouping = scale.scale.into_iter().fold(Grouping::new().window(window), Grouping::scale);
        let grouping = min_similarity.into_iter().fold(grouping, Grouping::min_similarity);
        self.listed.iter().fold(grouping, Grouping::only_ids).filter(|id| self.patterns.keeps(id))
    }
}

/// The patterns of `--only` and `--exclude`.
pub struct Patterns {
    only: Vec<WildMatch>,
    exclude: Vec<WildMatch>,
}

impl Patterns {
    pub fn new(only: &[String], exclude: &[String]) -> Self {
        let [only, exclude] = [only, exclude].map(|texts| texts.iter().map(|text| WildMatch::new(text)).collect());
        Self { only, exclude }
    }

    pub fn keeps(&self, id: &str) -> bool {
        let matches = |patterns: &[WildMatch]| patterns.iter().any(|pattern| pattern.matches(id));
        (self.only.is_empty() || matches(&self.only)) && !matches(&self.exclude)
    }
}
