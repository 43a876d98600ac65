//! Some ids to search among.

use std::sync::Arc;

/// The ids for [`Query::only_ids`](crate::Query::only_ids). Clones share them, so one set serves many queries.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct IdSet {
    /// In order, each once.
    ids: Arc<[Box<str>]>,
}

impl IdSet {
    /// Whether it has this id.
    #[must_use]
    pub fn contains(&self, id: &str) -> bool {
        self.ids.binary_search_by(|own| (**own).cmp(id)).is_ok()
    }

    pub(super) fn ids(&self) -> &[Box<str>] {
        &self.ids
    }
}

impl<S: AsRef<str>> FromIterator<S> for IdSet {
    fn from_iter<I: IntoIterator<Item = S>>(ids: I) -> Self {
        let mut ids: Vec<Box<str>> = ids.into_iter().map(|id| id.as_ref().into()).collect();
        ids.sort_unstable();
        ids.dedup();
        Self { ids: ids.into() }
    }
}

impl<S: AsRef<str>, const N: usize> From<[S; N]> for IdSet {
    fn from(ids: [S; N]) -> Self {
        ids.into_iter().collect()
    }
}

impl<S: AsRef<str>> From<Vec<S>> for IdSet {
    fn from(ids: Vec<S>) -> Self {
        ids.into_iter().collect()
    }
}

impl From<&Self> for IdSet {
    fn from(ids: &Self) -> Self {
        ids.clone()
    }
}
