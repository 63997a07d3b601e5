//! The shear of the boundaries on the liquid.

use meltfront_mesh::{Cell, Field, Grid};

use crate::transport::sum_over_faces;
use crate::{FlowCondition, Problem};

/// A face that pulls one velocity component of its cell towards the wall's.
pub(super) struct Face {
    pub cell: Cell,
    /// Viscosity times area over distance, m³/s.
    pub conductance: f64,
    pub inverse_volume: f64,
    /// m/s.
    pub velocity: f64,
}

/// For each velocity component, the faces that hold it.
pub(super) struct Walls(Vec<Vec<Face>>);

impl Walls {
    pub fn new<const D: usize>(problem: &Problem, grid: &Grid<D>, viscosity: f64) -> Self {
        let faces_for = |component: usize| {
            let mut faces = Vec::new();
            // Nothing moves along an axis of one cell.
            for boundary in problem.boundaries.iter().filter(|_| problem.mesh.counts()[component] > 1) {
                let normal = boundary.side.axis == component;
                let velocity = match boundary.flow {
                    FlowCondition::Symmetry if !normal => continue,
                    FlowCondition::Moving(velocity) if !normal => velocity[component],
                    _ => 0.0,
                };
                faces.extend(grid.faces_on(boundary.side).map(|face| Face {
                    cell: face.cell,
                    conductance: viscosity * face.area / face.distance,
                    inverse_volume: grid.inverse_volume(face.cell),
                    velocity,
                }));
            }
            faces
        };
        Self((0..D).map(faces_for).collect())
    }

    /// Adds `term` to `field` for each face that holds `component` of a cell where `liquid` is positive.
    pub fn add(&self, component: usize, field: &mut Field, liquid: &Field, term: impl Fn(&Face) -> f64) {
        for face in self.0[component].iter().filter(|face| liquid[face.cell] > 0.0) {
            field[face.cell] += term(face);
        }
    }

    /// The Courant number per second of liquid that moves with the walls.
    pub fn courant_rate<const D: usize>(&self, grid: &Grid<D>) -> f64 {
        let rates = (0..D)
            .flat_map(|axis| self.0[axis].iter().map(move |face| face.velocity.abs() / grid.width(face.cell, axis)));
        rates.fold(0.0, f64::max)
    }

    /// A bound on the eigenvalues of viscous diffusion (Gershgorin's), 1/s.
    pub fn viscous_rate<const D: usize>(&self, grid: &Grid<D>, viscous: &[Field; D]) -> f64 {
        let mut row_sums = grid.field();
        let mut largest = 0.0_f64;
        for faces in &self.0 {
            grid.cells().for_each(|c| row_sums[c] = 2.0 * sum_over_faces(viscous, c) * grid.inverse_volume(c));
            faces.iter().for_each(|face| row_sums[face.cell] += face.conductance * face.inverse_volume);
            largest = row_sums.iter().fold(largest, f64::max);
        }
        largest
    }
}
