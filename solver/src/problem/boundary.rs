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
    /// For a patch, what holds its part of that surface. A later patch wins over an earlier one.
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

/// All that the equations ask of a kind of boundary.
struct Behaviour {
    /// The velocity that the liquid takes along it, m/s; none if the liquid slips.
    sticks_at: Option<[f64; 3]>,
    /// Whether melt enters or leaves through it.
    feeds: bool,
    /// Whether the air lies beyond it: surface tension pulls on it, and it holds no solid.
    is_free: bool,
    /// Whether the domain's mirror image lies beyond it.
    is_mirror: bool,
}

impl FlowCondition {
    /// The one place that tells the kinds apart. A new kind must answer every question.
    fn behaviour(self) -> Behaviour {
        const AT_REST: Option<[f64; 3]> = Some([0.0; 3]);
        match self {
            Self::NoSlip => Behaviour { sticks_at: AT_REST, feeds: false, is_free: false, is_mirror: false },
            Self::Moving(speed) => Behaviour { sticks_at: Some(speed), feeds: false, is_free: false, is_mirror: false },
            Self::Symmetry => Behaviour { sticks_at: None, feeds: false, is_free: false, is_mirror: true },
            Self::FreeSurface => Behaviour { sticks_at: None, feeds: false, is_free: true, is_mirror: false },
            Self::Feed => Behaviour { sticks_at: AT_REST, feeds: true, is_free: false, is_mirror: false },
        }
    }

    /// The value that a face normal to `axis` holds one component of the velocity at, m/s; none if it leaves that free.
    pub fn holds(self, axis: usize, component: usize) -> Option<f64> {
        if component == axis { (!self.feeds()).then_some(0.0) } else { self.sticks_at().map(|wall| wall[component]) }
    }

    /// The velocity that the liquid takes along it, m/s; none if the liquid slips.
    pub fn sticks_at(self) -> Option<[f64; 3]> {
        self.behaviour().sticks_at
    }

    /// Whether it drags the liquid along.
    pub fn drives_flow(self) -> bool {
        self.sticks_at().is_some_and(|velocity| velocity != [0.0; 3])
    }

    /// Whether melt enters or leaves through it.
    pub fn feeds(self) -> bool {
        self.behaviour().feeds
    }

    /// Whether it is a free surface.
    pub fn is_free(self) -> bool {
        self.behaviour().is_free
    }

    /// Whether it is a plane of symmetry.
    pub fn is_mirror(self) -> bool {
        self.behaviour().is_mirror
    }
}
