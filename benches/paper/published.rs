//! The settings and figures that the paper prints, for the data sets in the order of its tables.

/// The methods of the paper, in the order of its tables.
pub const METHODS: [&str; 6] = ["Exact", "Tree", "Pivot", "Gbase", "Gshq", "Gshqt"];
pub const KS: [usize; 4] = [1, 4, 16, 64];

/// All arrays follow [`METHODS`]; those of five leave out Exact, and those of two are for Tree and Pivot.
pub struct Published {
    /// Vertices, edges, trajectories, and their mean number of visits.
    pub size: [f64; 4],
    pub pivots: [usize; 2],
    pub radius: [f64; 2],
    pub index_seconds: [f64; 5],
    pub candidates: [f64; 5],
    /// For each of [`KS`].
    pub query_ms: [[u16; 6]; 4],
    pub ssr_percent: [[u8; 5]; 4],
    /// The gain from upper bounding, from the least k to the largest, as the text gives it.
    pub bounding: &'static str,
}

pub static FACEBOOK1: Published = Published {
    size: [4039.0, 88_234.0, 1000.0, 1482.0],
    pivots: [8, 8],
    radius: [0.1, 0.1],
    index_seconds: [0.14, 0.06, 188.23, 32.77, 25.76],
    candidates: [256.0, 256.1, 891.7, 864.5, 831.7],
    query_ms: [
        [176, 71, 66, 235, 176, 168],
        [179, 69, 67, 238, 176, 168],
        [183, 70, 68, 242, 176, 168],
        [188, 71, 69, 249, 178, 168],
    ],
    ssr_percent: [[99, 99, 100, 100, 95], [99, 99, 100, 100, 95], [97, 97, 100, 100, 95], [91, 91, 100, 100, 95]],
    bounding: "none",
};

pub static FACEBOOK2: Published = Published {
    size: [4039.0, 88_234.0, 10_000.0, 1497.6],
    pivots: [8, 8],
    radius: [0.1, 0.1],
    index_seconds: [1.8, 0.47, 3132.22, 485.26, 324.47],
    candidates: [2709.4, 2709.3, 9820.9, 9408.4, 7729.9],
    query_ms: [
        [1709, 673, 666, 2529, 1910, 1556],
        [1735, 680, 668, 2563, 1910, 1560],
        [1766, 686, 667, 2591, 1910, 1555],
        [1805, 699, 691, 2626, 1910, 1556],
    ],
    ssr_percent: [[99, 99, 100, 100, 93]; 4],
    bounding: "none",
};

pub static MILAN: Published = Published {
    size: [3000.0, 123_406.0, 9525.0, 141.5],
    pivots: [32, 16],
    radius: [0.2, 0.02],
    index_seconds: [0.26, 0.07, 232.13, 43.66, 34.78],
    candidates: [3120.9, 5178.0, 4143.4, 9311.6, 9244.9],
    query_ms: [
        [4, 14, 15, 16, 116, 128],
        [9, 17, 17, 19, 116, 127],
        [15, 21, 21, 21, 116, 127],
        [23, 25, 26, 26, 116, 128],
    ],
    ssr_percent: [[95, 96, 100, 100, 100], [90, 96, 99, 100, 99], [81, 91, 99, 100, 99], [70, 84, 96, 99, 98]],
    bounding: "13 to 2",
};

pub static TDRIVE: Published = Published {
    size: [2000.0, 500_930.0, 10_357.0, 598.0],
    pivots: [64, 64],
    radius: [0.2, 0.25],
    index_seconds: [1.09, 0.49, 11_823.81, 475.06, 403.5],
    candidates: [1255.7, 1753.8, 9873.2, 10_231.0, 10_232.5],
    query_ms: [
        [19, 17, 17, 2101, 560, 615],
        [28, 21, 20, 234, 567, 615],
        [38, 27, 24, 252, 572, 615],
        [53, 34, 30, 270, 576, 617],
    ],
    ssr_percent: [[99, 99, 100, 100, 100], [99, 99, 99, 100, 100], [95, 97, 99, 99, 100], [87, 91, 99, 99, 100]],
    bounding: "14 to 4",
};

/// One setting of Q4, with the paper's figures on T-Drive.
pub struct Setting {
    pub pivots: usize,
    pub radius: f64,
    /// For Tree and for Pivot.
    pub candidates: [f64; 2],
    /// For Tree and for Pivot, at k = 1 and k = 64.
    pub query_ms: [[u16; 2]; 2],
    /// At k = 1 and k = 64. The paper has the same for both methods.
    pub ssr_percent: [u8; 2],
}

pub static SETTINGS: [Setting; 4] = [
    Setting { pivots: 64, radius: 0.1, candidates: [354.7, 337.3], query_ms: [[6, 12], [6, 9]], ssr_percent: [98, 61] },
    Setting { pivots: 128, radius: 0.1, candidates: [247.6, 230.0], query_ms: [[5, 9], [5, 7]], ssr_percent: [97, 43] },
    Setting {
        pivots: 64,
        radius: 0.4,
        candidates: [3392.8, 3391.5],
        query_ms: [[53, 76], [31, 51]],
        ssr_percent: [100, 96],
    },
    Setting {
        pivots: 128,
        radius: 0.4,
        candidates: [2329.0, 2369.6],
        query_ms: [[35, 55], [23, 38]],
        ssr_percent: [99, 93],
    },
];
