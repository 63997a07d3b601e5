//! One step's heat balance for every cell, which the sweeps or Newton's method then solve.

use std::sync::Arc;

use meltfront_mesh::{Cover, Field, Grid, Tally};

use super::walls::Walls;
use crate::medium::Medium;
use crate::transport::{diffusive_inflow, sum_over_faces};

/// The weights of one step's balance: `H = H_start + dt · convection + old · S_old + new · ∇·(k ∇T)`.
#[derive(Clone, Copy, Default)]
pub(super) struct Weights {
    pub dt: f64,
    pub old: f64,
    pub new: f64,
}

pub(super) struct Balance<const D: usize> {
    pub grid: Arc<Grid<D>>,
    pub cells: Cover<D>,
    /// Each inner face's conductance, W/K.
    pub conductance: [Field; D],
    /// All of a cell's conductances, walls included, per volume: W/(m³ K).
    pub leakage: Field,
    pub largest_leakage: f64,
    pub walls: Walls,
    pub weights: Weights,
    pub start_enthalpy: Field,
    pub start_potential: Field,
}

impl<const D: usize> Balance<D> {
    pub fn find_leakage(&mut self) {
        let (grid, conductance) = (&*self.grid, &self.conductance);
        self.cells.update(
            &mut self.leakage,
            #[inline(always)]
            |c, _| sum_over_faces(conductance, c) * grid.inverse_volume(c),
        );
        self.walls.add(&mut self.leakage, |face| face.conductance * face.inverse_volume);
        let leakage = &self.leakage;
        Tally([], [self.largest_leakage]) = self.cells.tally(
            #[inline(always)]
            |c| Tally([], [leakage[c]]),
        );
    }

    /// The time heat takes to cross the quickest cell, s.
    pub fn cell_time(&self, medium: &Medium) -> f64 {
        1.0 / (self.largest_leakage * medium.curve.steepest())
    }

    /// The enthalpy that the fluxes of `potential` leave in each cell: the conservative update.
    pub fn add_up_fluxes(&self, enthalpy: &mut Field, potential: &Field, [convection, conduction]: [&Field; 2]) {
        let (grid, conductance, start, weights) = (&*self.grid, &self.conductance, &self.start_enthalpy, self.weights);
        self.cells.update(
            &mut *enthalpy,
            #[inline(always)]
            |c, _| {
                let inflow = diffusive_inflow(conductance, potential, c) * grid.inverse_volume(c);
                start[c] + (weights.dt * convection[c] + weights.old * conduction[c] + weights.new * inflow)
            },
        );
        self.walls.add(enthalpy, |face| weights.new * face.inflow(potential) * face.inverse_volume);
    }
}
