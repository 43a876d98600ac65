//! Which routes there are, and who took each.
//!
//! Two trajectories are *alike* if each, as the query, finds the other. One that is close to no representative yet
//! founds a group, whose *representative* is the most central of those close to it. So there are at most two searches
//! for each group, and none for the other trajectories.
//!
//! Two lines that share half their way are as alike as a line and an odd trip of it. Only their numbers tell them apart.
//! So groups are founded on more than the least similarity, and then join others at the least: those that are much
//! larger, or that they overlap by half.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::grouping::{Group, Grouping};
use super::score::RouteScorer;
use super::sequence::Route;
use super::{RouteQuery, whole};
use crate::error::{Error, Result, require};
use crate::format::hash;
use crate::layers::StoredTrajectory;
use crate::search::{Hit, Query, Source, resolve_window};
use crate::trajectory_buf::{ALWAYS, intersection};
use crate::workers::Workers;

/// The default scale is taken from about so many trajectories.
const SCALE_SAMPLE: usize = 1000;

/// The most central of a group is looked for among so many.
const CENTRE_SAMPLE: usize = 12;

/// Two are *close* from this share of the way between the least similarity and 1.
const CLOSE: f64 = 1.0 / 6.0;

/// The members of a group may join one that is so many times as large.
const MUCH_LARGER: usize = 3;

/// A trajectory by its place among the ids, and a similarity.
type Scored = (usize, f64);

struct Grouper<'a> {
    source: Source<'a>,
    /// With its scale set.
    query: Query<'a>,
    close: f64,
    /// In order.
    ids: Vec<&'a str>,
}

pub(crate) fn groups(source: Source, Grouping { query }: Grouping, workers: &Workers) -> Result<Vec<Group>> {
    let grouper = Grouper::new(source, query)?;
    // For each trajectory, the representative that it is closest to, and all that it is like.
    let mut chosen: Vec<Option<Scored>> = vec![None; grouper.ids.len()];
    let mut offers: Vec<Vec<Scored>> = vec![Vec::new(); chosen.len()];
    // Ids that follow each other often share a route, and the searches of one wave should not.
    let mut order: Vec<usize> = (0..chosen.len()).collect();
    order.sort_by_cached_key(|&at| shuffled(grouper.ids[at]));
    let (mut order, mut is_representative) = (order.into_iter(), vec![false; chosen.len()]);
    loop {
        // A wave only works ahead: what it finds does not depend on the groups so far.
        let wave: Vec<_> = order.by_ref().filter(|&at| chosen[at].is_none()).take(workers.count()).collect();
        if wave.is_empty() {
            let mut chosen: Vec<Scored> = chosen.into_iter().flatten().collect();
            join_larger(&mut chosen, &offers, grouper.close);
            return Ok(grouper.gather(&chosen));
        }
        for (founder, found) in wave.iter().zip(workers.try_map(&wave, |&founder| grouper.around(founder))?) {
            if chosen[*founder].is_some() {
                continue;
            }
            let Around { alike, centre } = found;
            let (representative, members) = centre.filter(|(at, _)| chosen[*at].is_none()).unwrap_or((*founder, alike));
            (chosen[representative], is_representative[representative]) = (Some((representative, 1.0)), true);
            for (member, similarity) in members {
                offers[member].push((representative, similarity));
                if !is_representative[member]
                    && similarity >= grouper.close
                    && chosen[member].is_none_or(|(_, best)| similarity > best)
                {
                    chosen[member] = Some((representative, similarity));
                }
            }
        }
    }
}

/// Moves members to the most similar of the groups that are much larger than theirs, or that are larger and close to
/// half of theirs. A representative goes last, if all others have.
fn join_larger(chosen: &mut [Scored], offers: &[Vec<Scored>], close: f64) {
    let mut sizes = vec![0; chosen.len()];
    for &(head, _) in &*chosen {
        sizes[head] += 1;
    }
    let mut order: Vec<_> =
        (0..).zip(&*chosen).map(|(at, &(head, _))| (Reverse(sizes[head]), head, at == head, at)).collect();
    order.sort_unstable();
    for group in order.chunk_by(|a, b| a.1 == b.1) {
        let (mut all_left, mut overlaps) = (true, BTreeMap::new());
        for &(head, _) in group.iter().flat_map(|member| &offers[member.3]).filter(|offer| offer.1 >= close) {
            *overlaps.entry(head).or_insert(0) += 1;
        }
        for &(Reverse(size), own_head, is_head, member) in group {
            let is_open = |&&(head, _): &&Scored| {
                let is_larger = (Reverse(sizes[head]), head) < (Reverse(size), own_head);
                let overlaps = overlaps.get(&head).is_some_and(|&shared| 2 * shared >= size);
                is_larger && chosen[head].0 == head && (overlaps || sizes[head] >= MUCH_LARGER * size)
            };
            match offers[member].iter().filter(is_open).max_by(|a, b| a.1.total_cmp(&b.1)) {
                Some(&offer) if all_left || !is_head => chosen[member] = offer,
                _ => all_left = false,
            }
        }
    }
}

/// Those that are like a founder; and if another is more central, that one with those like it.
struct Around {
    alike: Vec<Scored>,
    centre: Option<(usize, Vec<Scored>)>,
}

impl<'a> Grouper<'a> {
    fn new(source: Source<'a>, query: Query<'a>) -> Result<Self> {
        query.check()?;
        require(query.min_similarity > 0.0, "the least similarity", query.min_similarity, "over 0 for groups")?;
        let (window, mut ids) = (resolve_window(query.window, &ALWAYS)?, Vec::new());
        for stored in source.trajectories(query.among.as_ref()) {
            let stored = stored?;
            let mut is_present = intersection(&stored.span(), &window) == stored.span();
            for piece in &stored.pieces {
                is_present = is_present || piece.during(&window)?.raw_visits().next().is_some();
            }
            ids.extend((is_present && query.keeps(stored.id)).then_some(stored.id));
        }
        let mut grouper =
            Self { source, close: query.min_similarity + CLOSE * (1.0 - query.min_similarity), query, ids };
        if grouper.query.scale.is_none() {
            let sample = (0..grouper.ids.len()).step_by(grouper.ids.len() / SCALE_SAMPLE + 1);
            let mut moves = sample.map(|at| Ok(grouper.route(at)?.usual_move())).collect::<Result<Vec<f64>>>()?;
            moves.retain(|&way| way > 0.0);
            moves.sort_unstable_by(f64::total_cmp);
            grouper.query.scale = Some(moves.get(moves.len() / 2).map_or(source.scale, |way| way.max(source.scale)));
        }
        Ok(grouper)
    }

    fn around(&self, founder: usize) -> Result<Around> {
        let alike = self.alike(founder)?;
        let mut sample: Vec<usize> =
            alike.iter().filter(|(_, similarity)| *similarity >= self.close).map(|&(at, _)| at).collect();
        sample.sort_by_cached_key(|&at| shuffled(self.ids[at]));
        sample.truncate(CENTRE_SAMPLE - 1);
        sample.insert(0, founder);
        let centre = Some(self.most_central(&sample)?).filter(|&centre| centre != founder);
        let centre = centre.map(|centre| self.alike(centre).map(|alike| (centre, alike))).transpose()?;
        Ok(Around { alike, centre })
    }

    /// The others that are like a trajectory, with the lesser of the two similarities.
    fn alike(&self, at: usize) -> Result<Vec<Scored>> {
        let query = self.query.about(self.ids[at]);
        let prepared = match RouteQuery::new(self.source, &query) {
            Err(Error::NoRoute { .. }) => return Ok(Vec::new()),
            prepared => prepared?,
        };
        let mut alike = Vec::new();
        for (there, id) in whole::most_similar(&prepared)?.0.best_first() {
            let Ok(other) = self.ids.binary_search(&id) else { continue };
            let Some(mut scorer) = self.scorer(&self.route(other)?)? else { continue };
            let back = scorer.similarity(&prepared.route, query.min_similarity)?;
            alike.extend(back.map(|back| (other, back.min(there))));
        }
        Ok(alike)
    }

    /// The first of those with the greatest sum of similarities to the others.
    fn most_central(&self, sample: &[usize]) -> Result<usize> {
        if sample.len() < 3 {
            return Ok(sample[0]);
        }
        let (routes, mut similarities) =
            (sample.iter().map(|&at| self.route(at)).collect::<Result<Vec<_>>>()?, Vec::new());
        for route in &routes {
            let mut scorer = self.scorer(route)?;
            for other in &routes {
                let similarity = scorer.as_mut().map(|scorer| scorer.similarity(other, self.query.min_similarity));
                similarities.push(similarity.transpose()?.flatten().unwrap_or(0.0));
            }
        }
        let count = sample.len();
        let both_ways =
            |one: usize, other: usize| similarities[one * count + other].min(similarities[other * count + one]);
        let sum = |one: usize| (0..count).map(|other| both_ways(one, other)).sum::<f64>();
        Ok(sample[(0..count).min_by_key(|&one| Reverse(sum(one).to_bits())).unwrap_or(0)])
    }

    fn route(&self, at: usize) -> Result<Route> {
        let (id, mut route) = (self.ids[at], Route::default());
        let stored = StoredTrajectory::find(self.source.layers, id)?.ok_or_else(|| Error::unknown_id(id))?;
        route.read(&stored, &resolve_window(self.query.window, &ALWAYS)?, self.source.graph).map(|()| route)
    }

    /// `None` for a route that does not move.
    fn scorer(&self, route: &Route) -> Result<Option<RouteScorer<'a>>> {
        let scale = self.query.scale.unwrap_or(self.source.scale);
        (route.whole_length() > 0.0).then(|| RouteScorer::new(self.source, route, scale, true)).transpose()
    }

    fn gather(&self, chosen: &[Scored]) -> Vec<Group> {
        let mut members: Vec<_> = chosen.iter().copied().enumerate().collect();
        members.sort_unstable_by_key(|&(at, (head, similarity))| (head, at != head, Reverse(similarity.to_bits()), at));
        let hit = |&(at, (_, similarity)): &(usize, Scored)| Hit { id: self.ids[at].to_owned(), similarity };
        let groups =
            members.chunk_by(|a, b| a.1.0 == b.1.0).map(|group| Group { members: group.iter().map(hit).collect() });
        let mut groups: Vec<Group> = groups.collect();
        groups.sort_by_key(|group| Reverse(group.members.len()));
        groups
    }
}

/// A place for an id in an order that has nothing to do with its text.
fn shuffled(id: &str) -> u64 {
    let hash = hash(id);
    (hash ^ hash >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}
