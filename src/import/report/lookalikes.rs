//! Names that were probably meant to be one. They are kept apart, as all text is, but not in silence.

use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use super::problem::quoted;

/// How many names are compared. Where there are more, no person typed them.
const COMPARED: usize = 20_000;

#[derive(Default)]
pub(in crate::import) struct Lookalikes {
    by_core: HashMap<String, String>,
    pair: Option<[String; 2]>,
}

impl Lookalikes {
    pub fn offer(&mut self, name: &str) {
        if self.pair.is_none() && self.by_core.len() < COMPARED {
            let other = self.by_core.insert(core_of_name(name), name.to_owned()).filter(|other| other != name);
            self.pair = other.map(|other| [other, name.to_owned()]);
        }
    }

    /// A note on the first pair, if there is one. `kind` is what the names name.
    pub fn note(&self, kind: &str) -> Option<String> {
        let [one, other] = self.pair.as_ref()?.each_ref().map(|name| quoted(name));
        Some(format!("{one} and {other} look alike, but are two {kind}: names are compared exactly"))
    }
}

/// A name without its case, its way of writing accents, and what may stray around it.
pub(in crate::import) fn core_of_name(name: &str) -> String {
    name.trim().trim_end_matches(".0").trim_end_matches('.').nfkc().flat_map(char::to_lowercase).collect()
}
