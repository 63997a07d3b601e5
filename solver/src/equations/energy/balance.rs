//! One step's heat balance for every cell. The sweeps and Newton's method both solve this one statement of it.

use std::sync::Arc;

use meltfront_mesh::{Cell, Cover, Field, Grid, Real, Scratch, Tally};
use meltfront_physics::select;

use super::front::Front;
use super::walls::Walls;
use crate::operators::{diffusive_inflow, sum_over_faces};
use crate::state::{Declaration, Heat, Medium, Thermal, fields};

/// The weights of one step's balance, s.
#[derive(Clone, Copy, Default)]
pub(super) struct Weights {
    pub dt: f64,
    /// Of the last step's conduction, and of that at the end of this one.
    pub old: f64,
    pub new: f64,
}

fields! {
    pub(super) struct Balance<const D: usize, R: Real> {
        /// Of each inner face.
        pub conductance: [Field<R>; D] = Declaration::faces("conductance", "W/K"),
        /// All of a cell's conductances, walls included, per volume.
        pub leakage: Field<R> = Declaration::cells("leakage", "W/(m³ K)"),
    }
    parts {
        pub front: Option<Front<D, R>>,
    }
    and {
        pub grid: Arc<Grid<D>>,
        pub cells: Arc<Cover<D>>,
        pub scratch: Scratch,
        pub walls: Walls,
        pub weights: Weights,
        /// The time heat takes to cross the quickest cell, s.
        pub cell_time: f64,
    }
}

impl<const D: usize, R: Real> Balance<D, R> {
    /// Sets `enthalpy = H_start + dt · (convection + given) + old · S_old + new · ∇·(k ∇ψ)`, from the fluxes of the present
    /// potential. That is the conservative update.
    pub fn add_up_fluxes(&self, enthalpy: &mut Field, Known { start, convection, conduction, potential }: Known) {
        let (grid, conductance, weights) = (&*self.grid, &self.conductance, self.weights);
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

    /// Sets the heat's own enthalpy to that; with `from_start`, by the potential that the step started from.
    pub fn conserve(&self, Heat { enthalpy, convection, conduction, potential, .. }: &mut Heat, from_start: bool) {
        let potential = if from_start { &potential.before } else { &potential.now };
        let known = Known { start: &enthalpy.before, convection, conduction: &conduction.before, potential };
        self.add_up_fluxes(&mut enthalpy.now, known);
    }

    /// Sets the conductances from the present temperatures: all the `first` time, and then those that vary.
    pub fn conduct(&mut self, thermal: &Thermal<D>, first: bool) {
        self.unlink_front();
        let stretch = |c, side, reach| self.front.as_ref().map_or(1.0, |front| front.stretch(c, side, reach));
        thermal.find_conductances(&mut self.conductance, first, &stretch);
        self.walls.conduct(thermal, &stretch);
        self.walls.linearise(&thermal.medium, |c| thermal.heat.potential[c]);
        self.find_leakage(&thermal.medium);
    }

    /// Takes the conductances for a step of `dt` from the present state. Those left by the last solve would be state that no
    /// checkpoint holds, or the remains of a failure.
    pub fn prepare(&mut self, thermal: &Thermal<D>, dt: f64) {
        let mut is_due = thermal.medium.conductances_vary();
        if let Some(front) = &mut self.front {
            is_due |= front.is_at_surface;
            front.place(thermal, self.walls.plain_cells(), dt);
            is_due |= front.is_at_surface;
            if !is_due {
                front.unlink(&mut self.conductance, &mut self.leakage);
                front.link(&thermal.medium, &mut self.conductance, &mut self.leakage);
            }
        }
        if is_due {
            self.conduct(thermal, false);
        }
    }

    /// Makes the walls straight lines about a potential.
    pub fn linearise_walls(&mut self, medium: &Medium<D>, potential: impl Fn(Cell) -> f64) {
        if self.walls.linearise(medium, potential) {
            self.find_leakage(medium);
        }
    }

    fn unlink_front(&mut self) {
        self.front.iter_mut().for_each(|front| front.unlink(&mut self.conductance, &mut self.leakage));
    }

    /// A held cell is as a wall to the sweeps, so what a front adds to the leakage does not shorten the `cell_time`.
    pub fn find_leakage(&mut self, medium: &Medium<D>) {
        self.unlink_front();
        let (metrics, conductance) = (self.grid.metrics::<R>(), &self.conductance);
        self.cells.update(
            &mut self.leakage,
            #[inline(always)]
            |c, _| sum_over_faces(conductance, c) * metrics.inverse_volume(c),
        );
        self.walls.add(&mut self.leakage, |face| face.conductance * face.inverse_volume);
        let (leakage, marks) = (&self.leakage, &medium.marks);
        let rates = medium.bodies.iter().map(|body| {
            let mark = body.mark;
            let Tally([], [largest]) = body.cells.tally(
                #[inline(always)]
                |c| Tally([], [select(marks[c] == mark, leakage[c], R::ZERO)]),
            );
            largest * medium.steepest_in(body)
        });
        self.cell_time = 1.0 / rates.fold(0.0, f64::max);
        self.front.iter_mut().for_each(|front| front.link(medium, &mut self.conductance, &mut self.leakage));
    }
}

/// The fields that the balance reads.
#[derive(Clone, Copy)]
pub(super) struct Known<'a> {
    start: &'a Field,
    convection: &'a Field,
    conduction: &'a Field,
    potential: &'a Field,
}

impl<'a> From<&'a Heat> for Known<'a> {
    fn from(Heat { enthalpy, convection, conduction, potential, .. }: &'a Heat) -> Self {
        Self { start: &enthalpy.before, convection, conduction: &conduction.before, potential }
    }
}
