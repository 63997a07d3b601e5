//! The conditions on the boundaries of a problem.

use meltfront_mesh::{Shape, Side};
use meltfront_physics::Table;

/// The conditions on one part of the domain's surface.
#[derive(Clone, Debug, PartialEq)]
pub struct Boundary {
    /// What results call it.
    pub name: String,
    /// The surface it lies on.
    pub place: Place,
    /// For a patch, what holds the centres of its faces. A later patch wins over an earlier one.
    pub within: Option<Shape>,
    /// How heat crosses it.
    pub heat: HeatCondition,
    /// How it holds the liquid.
    pub flow: FlowCondition,
}

/// A surface of the domain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// A side of the grid.
    Side(Side),
    /// The surface of the region with this number, which is outside the domain.
    Region(usize),
}

/// A value on a boundary.
#[derive(Clone, Debug, PartialEq)]
pub struct WallValue {
    /// Against time (s), or against position (m).
    pub table: Table,
    /// The axis of that position.
    pub along: Option<usize>,
}

/// How heat crosses a boundary: the sum of whatever is given. The default is adiabatic.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct HeatCondition {
    /// The surface is held at a temperature, K. Nothing else may then be given.
    pub temperature: Option<WallValue>,
    /// A flux enters, W/m².
    pub flux: Option<WallValue>,
    /// `h` (W/(m² K)) and `T_ambient`: `h (T_ambient − T)` enters.
    pub film: Option<[WallValue; 2]>,
    /// `ε` and `T_ambient`: `ε σ (T_ambient⁴ − T⁴)` enters.
    pub radiation: Option<[WallValue; 2]>,
    /// The surface loses the heat of its material's evaporation.
    pub evaporates: bool,
}

impl HeatCondition {
    /// Whether no heat crosses.
    pub fn is_adiabatic(&self) -> bool {
        *self == Self::default()
    }

    /// Every value that is given.
    pub fn values(&self) -> impl Iterator<Item = &WallValue> {
        let pairs = self.film.iter().chain(&self.radiation).flatten();
        self.temperature.iter().chain(&self.flux).chain(pairs)
    }

    /// The temperatures that the surface is held at or drawn towards.
    pub fn outside_temperatures(&self) -> impl Iterator<Item = &WallValue> {
        self.temperature.iter().chain(self.film.iter().chain(&self.radiation).map(|[_, ambient]| ambient))
    }
}

/// How a boundary holds the liquid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FlowCondition {
    /// The liquid sticks to a wall at rest.
    NoSlip,
    /// The liquid sticks to a wall that slides in its own plane, m/s.
    Moving([f64; 3]),
    /// Nothing crosses, and there is no shear.
    Symmetry,
    /// Nothing crosses, and the shear is the gradient of the surface tension. It falls if shrinkage has no feed.
    FreeSurface,
    /// The melt that makes up shrinkage enters, or that which expansion displaces leaves. Nothing else crosses.
    Feed,
}

impl FlowCondition {
    /// Whether it drags the liquid along.
    pub fn drives_flow(self) -> bool {
        matches!(self, Self::Moving(velocity) if velocity != [0.0; 3])
    }
}
