//! Which trajectories may be results.

use std::path::PathBuf;

use trajdb::{Grouping, IdSet, Query};
use wildmatch::WildMatch;

use super::IdList;
use crate::failure::Result;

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
    only: Vec<WildMatch>,
    listed: Option<IdSet>,
    exclude: Vec<WildMatch>,
    include_self: bool,
}

impl Among {
    pub fn read(&self) -> Result<Filter> {
        Ok(Filter { include_self: self.include_self, ..self.ids.read()? })
    }
}

impl IdFilters {
    pub fn read(&self) -> Result<Filter> {
        let patterns = |texts: &[String]| texts.iter().map(|text| WildMatch::new(text)).collect();
        let listed = self.only_ids.as_deref().map(IdList::read).transpose()?;
        Ok(Filter {
            only: patterns(&self.only),
            listed: listed.map(|list| list.ids().collect()),
            exclude: patterns(&self.exclude),
            include_self: false,
        })
    }
}

impl Filter {
    pub fn apply<'q>(&'q self, query: Query<'q>) -> Query<'q> {
        self.listed.iter().fold(query, Query::among).include_self(self.include_self).filter(|id| self.keeps(id))
    }

    pub fn apply_to_groups<'q>(&'q self, grouping: Grouping<'q>) -> Grouping<'q> {
        self.listed.iter().fold(grouping, Grouping::among).filter(|id| self.keeps(id))
    }

    fn keeps(&self, id: &str) -> bool {
        let matches = |patterns: &[WildMatch]| patterns.iter().any(|pattern| pattern.matches(id));
        (self.only.is_empty() || matches(&self.only)) && !matches(&self.exclude)
    }
}
