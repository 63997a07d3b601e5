//! One step's heat balance for every cell, which the sweeps or Newton's method then solve.

use std::sync::Arc;

use meltfront_mesh::{Cover, Field, Grid, Tally};
use meltfront_physics::select;

use super::Heat;
use super::walls::Walls;
use crate::domain::Interface;
use crate::medium::Medium;
use crate::transport::{diffusive_inflow, sum_over_faces};

/// The weights of one step's balance: `H = H_start + dt · (convection + given) + old · S_old + new · ∇·(k ∇T)`.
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
    /// The time heat takes to cross the quickest cell, s.
    pub cell_time: f64,
    pub interfaces: Vec<Interface>,
    pub walls: Walls,
    pub weights: Weights,
    pub start_enthalpy: Field,
    pub start_potential: Field,
}

impl<const D: usize> Balance<D> {
    /// Sets the conductances from the present temperatures: all the `first` time, and then those that vary.
    pub fn conduct(&mut self, medium: &Medium<D>, heat: &Heat, first: bool) {
        medium.find_conductances(heat, &self.interfaces, &mut self.conductance, first);
        self.walls.conduct(medium, heat);
        self.walls.linearise(medium, &heat.potential);
        self.find_leakage(medium);
    }

    pub fn find_leakage(&mut self, medium: &Medium<D>) {
        let (grid, conductance) = (&*self.grid, &self.conductance);
        self.cells.update(
            &mut self.leakage,
            #[inline(always)]
            |c, _| sum_over_faces(conductance, c) * grid.inverse_volume(c),
        );
        self.walls.add(&mut self.leakage, |face| face.conductance * face.inverse_volume);
        let (leakage, marks) = (&self.leakage, &medium.marks);
        let rates = medium.bodies.iter().map(|body| {
            let Tally([], [largest]) = body.cells.tally(
                #[inline(always)]
                |c| Tally([], [select(marks[c] == body.mark, leakage[c], 0.0)]),
            );
            largest * medium.steepest_in(body)
        });
        self.cell_time = 1.0 / rates.fold(0.0, f64::max);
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
        self.walls.add(enthalpy, |face| {
            (weights.new * face.exchange(potential) + weights.dt * face.given) * face.inverse_volume
        });
    }
}
