//! The shear of the boundaries, and of other materials, on the liquid.

use meltfront_mesh::{BoundaryFace, Cell, Field, Grid};

use crate::domain::Domain;
use crate::medium::Medium;
use crate::{FlowCondition, Problem};

/// A face that pulls one velocity component of its cell towards the wall's.
pub(super) struct Face {
    pub cell: Cell,
    /// Area over distance, m.
    pub reach: f64,
    /// That times the kinematic viscosity, m³/s.
    pub conductance: f64,
    pub inverse_volume: f64,
    /// m/s.
    pub velocity: f64,
}

/// For each velocity component, the faces that hold it.
pub(super) struct Walls(pub Vec<Vec<Face>>);

impl Walls {
    pub fn new<const D: usize>(problem: &Problem, domain: &Domain, medium: &Medium<D>) -> Self {
        let boundaries = problem.boundaries.iter().zip(&domain.walls);
        let outer =
            boundaries.flat_map(|(boundary, faces)| faces.iter().map(|wall| (boundary.flow, wall.face, wall.reach)));
        // Two materials meet at a fixed wall, even if both are liquid.
        let inner =
            domain.interfaces.iter().flat_map(|interface| interface.faces).filter(|face| medium.grid.owns(face.cell));
        let all = outer.chain(inner.map(|face| (FlowCondition::NoSlip, face, face.area / face.distance)));
        let face_for = |component: usize, (condition, face, reach): (FlowCondition, BoundaryFace, f64)| {
            let normal = face.side.axis == component;
            let velocity = match condition {
                FlowCondition::Symmetry | FlowCondition::FreeSurface if !normal => return None,
                FlowCondition::Feed if normal => return None,
                FlowCondition::Moving(velocity) if !normal => velocity[component],
                _ => 0.0,
            };
            // Nothing moves along an axis of one cell.
            (problem.mesh.counts()[component] > 1 && medium.body(face.cell).material.liquid.is_some()).then(|| Face {
                cell: face.cell,
                reach,
                conductance: 0.0,
                inverse_volume: medium.grid.inverse_volume(face.cell),
                velocity,
            })
        };
        Self((0..D).map(|component| all.clone().filter_map(|wall| face_for(component, wall)).collect()).collect())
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
        grid.partition().team().largest(rates.fold(0.0, f64::max))
    }
}
