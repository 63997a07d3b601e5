//! The heat that is stored in pieces too thin for a cell of their own. Each has the temperature of its host.
//!
//! In a step it acts as a wall at the host's earlier temperature, whose conductance is its capacity over the step's weight.

use std::collections::BTreeMap;

use meltfront_mesh::{Field, Tally};

use super::face::Face;
use crate::problem::Problem;
use crate::state::{Medium, Thermal};

pub(super) struct Guests {
    /// One for each host. Its extent is a heat capacity, J/K.
    pub faces: Vec<Face>,
    /// Each host's potential at time zero, K.
    starts: Vec<f64>,
    /// Whether any process has some.
    pub are_any: bool,
}

impl Guests {
    pub fn new<const D: usize>(problem: &Problem, Thermal { heat, medium, .. }: &Thermal<D>) -> Self {
        let (all, grid, mut capacities) =
            (problem.cuts().map_or(&[][..], |cuts| cuts.guests()), &medium.grid, BTreeMap::new());
        for guest in all.iter().filter(|guest| grid.block().contains(guest.host)) {
            *capacities.entry(guest.host).or_insert(0.0) += guest.volume * problem.guest_capacity(guest.substance);
        }
        let faces: Vec<_> =
            capacities.into_iter().map(|(host, capacity)| Face::within(grid, grid.cell(host), capacity)).collect();
        Self { starts: faces.iter().map(|face| heat.potential[face.cell]).collect(), faces, are_any: !all.is_empty() }
    }

    /// Readies them for a step from a `potential`, whose end has a `weight` (s).
    pub fn set_step(&mut self, potential: &Field, weight: f64) {
        self.faces
            .iter_mut()
            .for_each(|face| (face.conductance, face.outside) = (face.extent / weight, potential[face.cell]));
    }

    /// What they have gained since time zero, J.
    pub fn gained<const D: usize>(&self, medium: &Medium<D>, potential: &Field) -> f64 {
        let gains =
            self.faces.iter().zip(&self.starts).map(|(face, start)| face.extent * (potential[face.cell] - start));
        medium.grid.partition().combine(Tally([gains.sum()], [])).0[0]
    }
}
