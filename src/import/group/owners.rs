//! Trips whose numbers may count for each user anew.
//!
//! Only all the rows can tell. So they are grouped by the trip, a mark and the user, and their ids are settled later.

use std::borrow::Cow;

use super::Groups;

pub(in crate::import) const OWNER_MARK: char = '\0';

/// A trip's name of up to this length is likely to be a count. A longer one that two users share is one trip, as
/// when a bus is swapped, unless that is common.
const SHORT: usize = 4;

/// What becomes of the users in the groups' keys.
#[derive(Clone, Copy, Default, PartialEq)]
pub(in crate::import) enum Owners {
    #[default]
    Absent,
    /// A trip's own name is its id.
    Dropped,
    /// The id is `USER/TRIP`.
    Joined,
}

impl Owners {
    /// What is right for these groups, whose keys are still whole; and whether any trip has several users.
    pub fn needed_by(groups: &Groups) -> (Self, bool) {
        let (mut last, mut trips, mut shared) = (String::new(), 0, 0);
        for group in groups.iter() {
            let Some((trip, _)) = group.id.split_once(OWNER_MARK) else { continue };
            if trip == last && trip.len() <= SHORT {
                return (Self::Joined, true);
            }
            (trips, shared) = (trips + 1, shared + u64::from(trip == last));
            trip.clone_into(&mut last);
        }
        (if 4 * shared > trips { Self::Joined } else { Self::Dropped }, shared > 0)
    }

    /// The part of a key that tells its group.
    #[inline]
    pub(super) fn key(self, key: &[u8]) -> &[u8] {
        if self == Self::Dropped { key.split(|&byte| byte == OWNER_MARK as u8).next().unwrap_or(key) } else { key }
    }

    pub(super) fn id(self, key: &str) -> Cow<'_, str> {
        let parts = (self == Self::Joined).then(|| key.split_once(OWNER_MARK)).flatten();
        parts.map_or(key.into(), |(trip, user)| format!("{user}/{trip}").into())
    }
}
