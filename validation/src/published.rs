//! Reference values. Longer tables are in `data/`, each with its source and who digitised it.
//!
//! The cavity figures were read in public repositories that quote the papers, not in the papers.

/// A table of numbers from `data/`.
#[derive(Clone, Copy, Debug)]
pub struct Data(&'static str);

impl Data {
    /// The rows, as their first `N` columns.
    pub fn rows<const N: usize>(self) -> Vec<[f64; N]> {
        let row = |line: &str| {
            let mut cells = line.split(',');
            std::array::from_fn(|_| {
                cells.next().and_then(|cell| cell.trim().parse().ok()).expect("bundled tables hold numbers")
            })
        };
        self.0.lines().filter(|line| !line.starts_with('#')).skip(1).map(row).collect()
    }

    /// From a table of time, y and x: the (y, x) points of the front at one time.
    pub fn front_at(self, time: f64) -> Vec<(f64, f64)> {
        self.rows().into_iter().filter(|[at, _, _]| *at == time).map(|[_, y, x]| (y, x)).collect()
    }
}

/// Gallium, measured: time (s), y and x (m) of the front.
pub const GAU_VISKANTA_FRONTS: Data = Data(include_str!("../data/gau_viskanta_fronts.csv"));
/// Gallium, measured: time (s) and liquid fraction.
pub const GAU_VISKANTA_LIQUID_FRACTION: Data = Data(include_str!("../data/gau_viskanta_liquid_fraction.csv"));
/// Gallium, computed on 42 × 32 cells: time (s), y and x (m) of the front.
pub const BRENT_FRONTS: Data = Data(include_str!("../data/brent_fronts.csv"));
/// The same: time (s) and liquid fraction.
pub const BRENT_LIQUID_FRACTION: Data = Data(include_str!("../data/brent_liquid_fraction.csv"));
/// Tin, computed: time (s), y and x (m) of the front.
pub const HANNOUN_FRONTS: Data = Data(include_str!("../data/hannoun_fronts.csv"));
/// The same: time (s), liquid fraction and the hot wall's Nusselt number.
pub const HANNOUN_HISTORY: Data = Data(include_str!("../data/hannoun_history.csv"));

/// The heated square cavity at Pr 0.71: Rayleigh and mean Nusselt numbers. The first is de Vahl
/// Davis's (1983), the others Hortmann, Perić and Scheuerer's (1990).
pub const SQUARE_CAVITY_NUSSELT: [(f64, f64); 4] = [(1e3, 1.118), (1e4, 2.24475), (1e5, 4.52164), (1e6, 8.82513)];

/// The heated cube at Pr 0.71: Rayleigh and mean Nusselt numbers (Tric, Labrosse and Betrouni, 2000).
pub const CUBE_NUSSELT: [(f64, f64); 2] = [(1e4, 2.054), (1e5, 4.337)];

/// The lid-driven cavity at Re 1000, lid moving along +x (Botella and Peyret, 1998): the least u on
/// the vertical centre line, and the greatest and least v on the horizontal one.
pub const LID_DRIVEN_EXTREMES: [f64; 3] = [-0.388_569_8, 0.376_944_7, -0.527_077_1];

/// Results of small separate programs written for this project. They are not published.
pub mod cross_checks {
    /// The times of [`GALLIUM`], s.
    pub const GALLIUM_TIMES: [f64; 4] = [120.0, 360.0, 600.0, 1020.0];

    /// Gallium in 2-D with central differences at a Courant number of 0.6: cells, and liquid fractions.
    pub const GALLIUM: [([usize; 2], [f64; 4]); 3] = [
        ([84, 64], [0.1317, 0.2724, 0.3989, 0.6103]),
        ([168, 128], [0.1336, 0.2823, 0.4071, 0.6279]),
        ([336, 256], [0.1344, 0.2816, 0.4067, 0.6237]),
    ];
}
