//! Who may use a way, and in which direction, by its tags.
//!
//! The defaults are those that OpenStreetMap's wiki gives for all countries.

use crate::graph::Rank;
use crate::import::options::Profile;

/// A way's keys and values.
#[derive(Clone, Copy)]
pub(super) struct Tags<'a>(pub &'a [(&'a str, &'a str)]);

impl<'a> Tags<'a> {
    fn get(self, key: &str) -> Option<&'a str> {
        self.0.iter().find(|&&(own, _)| own == key).map(|&(_, value)| value)
    }

    /// The value of `key:suffix`.
    fn get_with(self, key: &str, suffix: &str) -> Option<&'a str> {
        self.0
            .iter()
            .find(|(own, _)| own.len() == key.len() + 1 + suffix.len() && own.split_once(':') == Some((key, suffix)))
            .map(|&(_, value)| value)
    }
}

/// The way's rank along its nodes and against them, unless the profile cannot use it at all.
pub(super) fn ranks(profile: Profile, tags: Tags) -> Option<[Rank; 2]> {
    let highway = tags.get("highway").filter(|&highway| is_way(highway))?;
    // Only walkers follow the outline of a square.
    if profile != Profile::Foot && tags.get("area") == Some("yes") {
        return None;
    }
    let is_motor_road = profile != Profile::Car && tags.get("motorroad") == Some("yes");
    let usual = usual_rank(profile, highway).filter(|_| !is_motor_road);
    let may_go = directions(profile, highway, tags);
    let ranks = [("forward", may_go[0]), ("backward", may_go[1])]
        .map(|(direction, may_go)| permitted(profile, tags, direction, usual).filter(|_| may_go));
    ranks.iter().any(Option::is_some).then(|| ranks.map(|rank| rank.unwrap_or(Rank::WrongWay)))
}

/// Whether anyone travels on this kind of highway; not if it is only planned, or a bus stop.
fn is_way(highway: &str) -> bool {
    matches!(highway, "bridleway" | "busway")
        || [Profile::Car, Profile::Bike, Profile::Foot]
            .into_iter()
            .any(|profile| usual_rank(profile, highway).is_some())
}

/// What a kind of highway is to a profile if no tag says more.
fn usual_rank(profile: Profile, highway: &str) -> Option<Rank> {
    let (car, bike, foot) = match highway.strip_suffix("_link").unwrap_or(highway) {
        "motorway" => (Some(Rank::Main), None, None),
        "trunk" => (Some(Rank::Main), Some(Rank::Service), Some(Rank::Service)),
        "primary" | "secondary" | "tertiary" => (Some(Rank::Main), Some(Rank::Main), Some(Rank::Main)),
        "unclassified" | "residential" | "road" => (Some(Rank::Minor), Some(Rank::Main), Some(Rank::Main)),
        "living_street" | "service" => (Some(Rank::Service), Some(Rank::Minor), Some(Rank::Main)),
        "track" | "path" => (None, Some(Rank::Minor), Some(Rank::Main)),
        "cycleway" => (None, Some(Rank::Main), None),
        "pedestrian" | "footway" | "steps" | "corridor" | "platform" => (None, None, Some(Rank::Main)),
        _ => (None, None, None),
    };
    match profile {
        Profile::Car => car,
        Profile::Bike => bike,
        Profile::Foot => foot,
    }
}

/// The keys that give a profile access, from the most specific.
fn access_keys(profile: Profile) -> &'static [&'static str] {
    match profile {
        Profile::Car => &["motorcar", "motor_vehicle", "vehicle", "access"],
        Profile::Bike => &["bicycle", "vehicle", "access"],
        Profile::Foot => &["foot", "access"],
    }
}

/// The rank that the most specific access tag makes of the `usual` one.
fn permitted(profile: Profile, tags: Tags, direction: &str, usual: Option<Rank>) -> Option<Rank> {
    for &key in access_keys(profile) {
        let Some(values) = tags.get_with(key, direction).or_else(|| tags.get(key)) else { continue };
        let has = |words: &[&str]| values.split(';').any(|value| words.contains(&value.trim()));
        // Mappers put `access=yes` on footways and mean walkers, so it opens only a track to cars.
        let opens = key != "access" || tags.get("highway") == Some("track");
        let rank = usual.or(opens.then_some(if profile == Profile::Car { Rank::Service } else { Rank::Main }));
        if has(&["yes", "designated", "permissive", "official"]) {
            return rank;
        } else if has(&["destination", "customers", "delivery", "discouraged", "dismount", "use_sidepath"]) {
            return rank.and(Some(Rank::Service));
        } else if has(&["no", "private", "permit", "agricultural", "forestry", "military", "emergency"]) {
            return None;
        }
    }
    usual
}

/// Whether a one-way street lets the profile go along the way's nodes, and against them.
fn directions(profile: Profile, highway: &str, tags: Tags) -> [bool; 2] {
    let own = access_keys(profile).iter().find_map(|mode| tags.get_with("oneway", mode));
    let is_implied = highway == "motorway" || matches!(tags.get("junction"), Some("roundabout" | "circular"));
    let for_vehicles = || tags.get("oneway").or(is_implied.then_some("yes"));
    let oneway = match profile {
        Profile::Foot => own,
        Profile::Bike if has_contraflow(tags) => own,
        Profile::Bike | Profile::Car => own.or_else(for_vehicles),
    };
    match oneway {
        Some("yes" | "true" | "1") => [true, false],
        Some("-1" | "reverse") => [false, true],
        _ => [true; 2],
    }
}

/// Whether a cycle lane runs against the other traffic.
fn has_contraflow(tags: Tags) -> bool {
    tags.0.iter().filter(|(key, _)| key.starts_with("cycleway")).any(|&(key, value)| {
        value.starts_with("opposite") || (key.ends_with(":oneway") && matches!(value, "-1" | "no"))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tags_choose_the_ways_and_directions_of_cars_bikes_and_walkers() {
        let cases = [
            ("highway=residential", "<> <> <>"),
            ("highway=primary_link oneway=yes", "> > <>"),
            ("highway=residential oneway=-1", "< < <>"),
            ("highway=residential oneway=reversible", "<> <> <>"),
            ("highway=residential oneway=yes oneway:bicycle=no", "> <> <>"),
            ("highway=residential oneway=yes cycleway:left=opposite_lane", "> <> <>"),
            ("highway=residential oneway=yes cycleway:left:oneway=-1", "> <> <>"),
            ("highway=residential motor_vehicle:backward=no", "> <> <>"),
            ("highway=tertiary junction=roundabout", "> > <>"),
            ("highway=motorway", "> - -"),
            ("highway=motorway oneway=no", "<> - -"),
            ("highway=trunk motorroad=yes", "<> - -"),
            ("highway=service access=private", "- - -"),
            ("highway=service access=destination", "<> <> <>"),
            ("highway=service access=no bicycle=yes", "- <> -"),
            ("highway=service vehicle=no motorcar=delivery;forestry", "<> - <>"),
            ("highway=service area=yes", "- - <>"),
            ("highway=track", "- <> <>"),
            ("highway=track access=permissive", "<> <> <>"),
            ("highway=footway access=yes", "- - <>"),
            ("highway=footway bicycle=designated oneway:foot=yes", "- <> >"),
            ("highway=cycleway oneway=yes", "- > -"),
            ("highway=pedestrian motor_vehicle=destination", "<> - <>"),
            ("highway=construction motorcar=yes", "- - -"),
            ("waterway=river foot=yes", "- - -"),
        ];
        for (text, expected) in cases {
            let tags: Vec<_> = text.split(' ').filter_map(|tag| tag.split_once('=')).collect();
            let arrows =
                [Profile::Car, Profile::Bike, Profile::Foot].map(|profile| match ranks(profile, Tags(&tags)) {
                    None => "-",
                    Some([_, Rank::WrongWay]) => ">",
                    Some([Rank::WrongWay, _]) => "<",
                    Some(_) => "<>",
                });
            assert_eq!(arrows.join(" "), expected, "{text}");
        }
    }
}
