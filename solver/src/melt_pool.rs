//! The size of a melt pool.

use meltfront_mesh::{Cell, Field, Geometry, Side, Tally};

use crate::medium::Medium;
use crate::{FlowCondition, Place, Problem};

/// The extent of all that is more than half liquid, m. A pool that is cut by an axis or a plane of symmetry counts whole.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct PoolSize {
    /// In the surface, across the first beam's travel.
    pub width: f64,
    /// Normal to the surface.
    pub depth: f64,
    /// Along that travel. In two dimensions it is the width.
    pub length: f64,
}

impl PoolSize {
    pub(crate) fn new<const D: usize>(problem: &Problem, medium: &Medium<D>, fraction: &Field, time: f64) -> Self {
        let Some(surface) = problem.pool_surface() else { return Self::default() };
        let (grid, normal) = (&*medium.grid, surface.axis);
        let unit = |axis: usize| [0, 1, 2].map(|other| f64::from(other == axis));
        let along = problem.beams.first().map_or(unit(usize::from(normal == 0)), |beam| beam.heading(time));
        let (one, other, mut across) = ((normal + 1) % 3, (normal + 2) % 3, [0.0; 3]);
        (across[one], across[other]) = (along[other], -along[one]);
        let directions = [if D == 3 { across } else { along }, unit(normal), along];
        let is_mirror = |side: Side| {
            let is_axis = problem.mesh.geometry != Geometry::Planar
                && side == Side { axis: 0, upper: false }
                && problem.mesh.axes[0].start() == 0.0;
            let wall = problem.boundaries.iter().find(|wall| wall.place == Place::Side(side));
            side.axis != normal && (is_axis || wall.is_some_and(|wall| wall.flow == FlowCondition::Symmetry))
        };
        let is_molten = |c: Cell| fraction[c] > 0.5 && medium.marks[c] > 0.0;

        // The farthest that the pool goes either way along each direction, and then which mirrors it touches.
        let mut found = [f64::NEG_INFINITY; 12];
        for (c, side) in grid.cells().filter(|&c| is_molten(c)).flat_map(|c| Side::all(D).map(move |side| (c, side))) {
            let edge = match grid.neighbour(c, side) {
                Some(beyond) if is_molten(beyond) => continue,
                Some(beyond) if medium.marks[beyond] == medium.marks[c] => {
                    let (part, [from, to]) =
                        ((fraction[c] - 0.5) / (fraction[c] - fraction[beyond]), [c, beyond].map(|c| grid.centre(c)));
                    [0, 1, 2].map(|axis| from[axis] + part * (to[axis] - from[axis]))
                }
                Some(_) => grid.face_centre(&grid.boundary_face(c, side)),
                None => {
                    found[6 + 2 * side.axis + usize::from(side.upper)] = f64::from(is_mirror(side));
                    grid.face_centre(&grid.boundary_face(c, side))
                }
            };
            for (n, direction) in directions.iter().enumerate() {
                let distance: f64 = (0..3).map(|axis| edge[axis] * direction[axis]).sum();
                (found[2 * n], found[2 * n + 1]) = (found[2 * n].max(distance), found[2 * n + 1].max(-distance));
            }
        }
        let Tally([], found) = grid.partition().combine(Tally([], found));
        let [width, depth, length] = [0, 1, 2].map(|n| {
            let is_halved = (0..3).any(|axis| {
                directions[n][axis].abs() > 0.999 && (found[6 + 2 * axis] > 0.0) != (found[7 + 2 * axis] > 0.0)
            });
            (found[2 * n] + found[2 * n + 1]).max(0.0) * if is_halved { 2.0 } else { 1.0 }
        });
        Self { width, depth, length }
    }
}
