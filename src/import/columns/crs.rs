//! Coordinate systems that files declare, and the way from the common ones to degrees.

use crate::import::report::Problem;

/// The equator's radius and the flattening of WGS 84. Those of ETRS89 and NAD83 differ by a tenth of a millimetre.
const RADIUS: f64 = 6_378_137.0;
const FLATTENING: f64 = 1.0 / 298.257_223_563;

/// Geographic systems that are within a metre or two of WGS 84.
const DEGREES: [u32; 13] = [4326, 4979, 4258, 4269, 4283, 4167, 4171, 4490, 4612, 4617, 4674, 6668, 7844];
const WEB_MERCATOR: [u32; 5] = [3857, 3785, 900_913, 102_100, 102_113];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::import) enum Crs {
    Degrees,
    WebMercator,
    Utm { zone: u32, is_south: bool },
}

impl Crs {
    /// The system of a name such as `EPSG:3857`, of a URN, a URL or a PROJ string, or of a zone such as `32N`.
    pub fn named(name: &str) -> Result<Self, Problem> {
        Self::parse(&name.trim().to_ascii_uppercase()).ok_or_else(|| {
            let shown: String = name.chars().take(80).collect();
            Problem::new(format!(
                "its coordinates are in the system {}, and only Web Mercator and UTM are converted",
                shown.escape_debug()
            ))
            .hint(
                "convert it with `ogr2ogr -t_srs EPSG:4326 converted.geojson FILE`, or give --planar to keep its plane",
            )
            .beyond_row()
        })
    }

    fn parse(name: &str) -> Option<Self> {
        if name.ends_with("CRS84")
            || name.ends_with("CRS84H")
            || name == "WGS84"
            || name == "WGS 84"
            || name.contains("+PROJ=LONGLAT")
        {
            return Some(Self::Degrees);
        }
        if name.contains("+PROJ=UTM") && ["WGS84", "GRS80", "NAD83"].iter().any(|datum| name.contains(datum)) {
            return Self::utm(name.split_once("+ZONE=")?.1.split(' ').next()?.parse().ok()?, name.contains("+SOUTH"));
        }
        if let Some(zone) = Self::of_zone(name) {
            return Some(zone);
        }
        // In WKT, the last code is that of the whole.
        let code = name.rsplit(|character: char| !character.is_ascii_digit()).find(|digits| !digits.is_empty())?;
        match code.parse().ok().filter(|_| code == name || name.contains("EPSG") || name.contains("ESRI"))? {
            code if DEGREES.contains(&code) => Some(Self::Degrees),
            code if WEB_MERCATOR.contains(&code) => Some(Self::WebMercator),
            code @ (32_601..=32_660 | 25_828..=25_838 | 26_901..=26_923) => Self::utm(code % 100, false),
            code @ (32_701..=32_760 | 28_348..=28_358 | 7846..=7859) => Self::utm(code % 100, true),
            _ => None,
        }
    }

    /// `32N` and `19S` name a hemisphere. Any other letter is a band of latitude.
    pub fn of_zone(name: &str) -> Option<Self> {
        let letter = name.chars().next_back().filter(|letter| ('C'..='X').contains(letter))?;
        Self::utm(name[..name.len() - 1].trim().parse().ok()?, letter < 'N' || letter == 'S')
    }

    fn utm(zone: u32, is_south: bool) -> Option<Self> {
        (1..=60).contains(&zone).then_some(Self::Utm { zone, is_south })
    }

    pub fn to_degrees(self, [x, y]: [f64; 2]) -> [f64; 2] {
        match self {
            Self::Degrees => [x, y],
            Self::WebMercator => [x / RADIUS, (y / RADIUS).sinh().atan()].map(f64::to_degrees),
            Self::Utm { zone, is_south } => {
                let [east, north] = from_transverse_mercator(x - 500_000.0, y - if is_south { 1e7 } else { 0.0 });
                [(east + f64::from(zone) * 6.0 - 3.0).rem_euclid(360.0) - 180.0, north]
            }
        }
    }
}

/// Degrees from the central meridian and the equator, by Krüger's series, which is good to a millimetre in a zone.
fn from_transverse_mercator(east: f64, north: f64) -> [f64; 2] {
    const SCALE: f64 = 0.9996;
    let n = FLATTENING / (2.0 - FLATTENING);
    let (n2, n3) = (n * n, n * n * n);
    let radius = SCALE * RADIUS / (1.0 + n) * (1.0 + n2 / 4.0 + n2 * n2 / 64.0);
    let to_sphere = [n / 2.0 - 2.0 * n2 / 3.0 + 37.0 * n3 / 96.0, n2 / 48.0 + n3 / 15.0, 17.0 * n3 / 480.0];
    let to_latitude = [2.0 * n - 2.0 * n2 / 3.0 - 2.0 * n3, 7.0 * n2 / 3.0 - 8.0 * n3 / 5.0, 56.0 * n3 / 15.0];
    let series = |factors: [f64; 3], term: &dyn Fn(f64) -> f64| {
        factors.iter().zip([2.0, 4.0, 6.0]).map(|(factor, order)| factor * term(order)).sum::<f64>()
    };

    let (up, across) = (north / radius, east / radius);
    let along = up - series(to_sphere, &|order| (order * up).sin() * (order * across).cosh());
    let aside = across - series(to_sphere, &|order| (order * up).cos() * (order * across).sinh());
    let conformal = (along.sin() / aside.cosh()).asin();
    [aside.sinh().atan2(along.cos()), conformal + series(to_latitude, &|order| (order * conformal).sin())]
        .map(f64::to_degrees)
}
