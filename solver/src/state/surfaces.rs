//! The faces at which a material ends, each with the measures of the true surface that it stands for.

use meltfront_mesh::{BoundaryFace, Cell, Field, Geometry, Grid, Joint, Real};

use crate::problem::Problem;

/// A curved wall holds the liquid as if it lay at least this share of a half cell from the cell's centre. Where cells are whole,
/// it conducts so too.
pub(super) const NEAREST_WALL: f64 = 0.2;

/// The most that one wall holds a film of liquid, in units of `ν` over the square of the cell's width.
const FIRMEST_GRIP: f64 = 100.0;

/// The steady conductance of the shell between two radii, over that of a flat layer with the area at a `radius`. Between a wall and a
/// front, heat is mostly steady; so a sharp front in one dimension takes this, and is as exact round a centre as in a slab.
pub(crate) fn shell_factor(geometry: Geometry, [one, other]: [f64; 2], radius: f64) -> f64 {
    match geometry {
        Geometry::Planar => 1.0,
        Geometry::Axisymmetric => (other - one) / (other / one).ln() / radius,
        Geometry::Spherical => one * other / (radius * radius),
    }
}

/// A face of the domain's surface, or one side of an [`Interface`].
#[derive(Clone, Copy)]
pub(crate) struct WallFace {
    pub face: BoundaryFace,
    /// The true surface's area that it stands for, m². A staircase has more area than the curve it follows.
    pub exposed: f64,
    /// That over the distance from the cell's node to the surface, m.
    pub reach: f64,
    /// The same as the liquid's shear is to take it.
    pub grip: f64,
    /// That of thin layers on the surface, K/W.
    pub resistance: f64,
    /// The point on the surface that it stands for, m.
    pub centre: [f64; 3],
}

impl WallFace {
    /// A whole face that is the surface itself.
    pub fn flat<const D: usize>(grid: &Grid<D>, face: BoundaryFace) -> Self {
        let reach = face.area / face.distance;
        Self { face, exposed: face.area, reach, grip: reach, resistance: 0.0, centre: grid.face_centre(&face) }
    }

    /// One side of a joint between cut cells.
    pub(super) fn of_joint<const D: usize>(
        problem: &Problem,
        grid: &Grid<D>,
        face: BoundaryFace,
        joint: &Joint,
    ) -> Self {
        let (own, flat) = (usize::from(!face.side.upper), Self::flat(grid, face));
        let node = problem.cuts().and_then(|cuts| cuts.nodes.get(&face.cell.coordinates()));
        let (per_depth, share) = (|depth: f64| joint.area / depth.max(1e-9 * face.distance), grid.share(face.cell));
        // In a film, the cell's velocity stands for a flow through whole faces. Poiseuille's law gives the grip for that.
        let grip = match node.is_some() && share < 0.5 {
            true => (3.0 / share * per_depth(joint.distances[own])).min(0.5 * FIRMEST_GRIP * share * flat.grip),
            false => per_depth(joint.distances[own]).min(flat.grip / NEAREST_WALL),
        };
        let (node, depth) =
            (node.copied().unwrap_or(grid.centre(face.cell)), -face.side.inward() * joint.distances[own]);
        let is_on_side = joint.substances.contains(&None);
        Self {
            face,
            exposed: joint.area,
            reach: per_depth(joint.depths[own]),
            grip,
            resistance: joint.resistance / joint.area.max(f64::MIN_POSITIVE),
            centre: if is_on_side { flat.centre } else { [0, 1, 2].map(|n| node[n] + depth * joint.normal[n]) },
        }
    }

    /// The same as a shell of a cylinder or a sphere conducts; see [`shell_factor`].
    pub(super) fn as_shell(self, geometry: Geometry) -> Self {
        let node = self.centre[0] + self.face.side.inward() * self.exposed / self.reach;
        let factor = shell_factor(geometry, [node, self.centre[0]], self.centre[0]);
        Self { reach: if factor.is_normal() && node > 0.0 { factor * self.reach } else { self.reach }, ..self }
    }

    /// Some of its area.
    pub(super) fn part(self, share: f64) -> Self {
        let Self { exposed, reach, grip, resistance, .. } = self;
        Self {
            exposed: share * exposed,
            reach: share * reach,
            grip: share * grip,
            resistance: resistance / share,
            ..self
        }
    }
}

/// A face between two materials, or one that a thin layer lies across. A face may have several, side by side.
#[derive(Clone, Copy)]
pub(crate) struct Interface {
    /// As the cell below sees it, and as the cell above does. Each has all of the contact's resistance.
    pub sides: [WallFace; 2],
}

impl Interface {
    /// Where a face field stores it, and its axis.
    pub fn place(&self) -> (Cell, usize) {
        (self.sides[1].face.cell, self.sides[1].face.side.axis)
    }

    /// Zeroes a face field at some.
    pub fn close<R: Real>(interfaces: &[Self], faces: &mut [Field<R>]) {
        interfaces.iter().map(Self::place).for_each(|(face, axis)| faces[axis][face] = R::ZERO);
    }
}
