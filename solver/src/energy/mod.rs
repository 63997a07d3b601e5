//! The energy equation with phase change: `∂H/∂t + ∇·(u H_liquid) = ∇·(k ∇T)`.
//!
//! The unknown is the enthalpy per volume `H`. Conduction is implicit, and every step ends by adding
//! up face fluxes, so energy is conserved to rounding error however loosely the iterations converged.
//!
//! In time the conduction rate `S` follows the second-order backward formula,
//! `S_new = β S_old + (1 − β) ∇·(k ∇T_new)`. A step that would overshoot is redone with `β = 0`
//! (backward Euler) and convection in short bounded steps, which cannot.

mod balance;
mod convection;
mod newton;
mod sweeps;
mod walls;

use std::sync::Arc;

use balance::{Balance, Weights};
use meltfront_mesh::{Cover, Field, Grid, Tally};
use meltfront_physics::{Melting, select};
use newton::{Newton, NewtonFields};
pub(crate) use walls::WallHeat;
use walls::Walls;

use crate::coupling::{Pass, Step};
use crate::linear::LinearSolver;
use crate::medium::{Extremes, Medium};
use crate::transport::Carrier;
use crate::{Problem, StepError};

/// Pointwise sweeps are cheaper than Newton's method up to this diffusion number.
const SWEEPS_UP_TO: f64 = 150.0;

/// The part of the evolving state that belongs to the energy equation.
#[derive(Clone)]
pub(crate) struct Heat {
    /// J/m³: the conserved quantity.
    pub enthalpy: Field,
    /// K, from the enthalpy.
    pub temperature: Field,
    /// From the enthalpy.
    pub liquid_fraction: Field,
    /// The Kirchhoff potential that the last step's fluxes came from, K.
    pub potential: Field,
    /// Its rate of change over the last step, K/s.
    pub potential_rate: Field,
    /// `S` over the last step, W/m³.
    pub conduction: Field,
    /// The heating by convection over the last step, W/m³.
    pub convection: Field,
    pub extremes: Extremes,
    /// The widest spread of temperature met so far, K: the yardstick for tolerances.
    pub spread: f64,
    /// One for each boundary.
    pub walls: Vec<WallHeat>,
}

/// How much a step changed, for choosing the next.
#[derive(Clone, Copy, Debug)]
pub(crate) struct HeatChange {
    /// How far the potential ended from its linear extrapolation, relative to all it has changed.
    pub error: f64,
    /// The largest change of liquid fraction, counted less where latent heat matters less.
    pub melting: f64,
    /// The root-mean-square change of potential, over the spread.
    pub warming: f64,
    /// Whether the step froze the last of the liquid, or melted the last of the solid.
    pub frozen: bool,
    pub melted: bool,
}

/// The solver of the energy equation, and its workspace.
pub(crate) struct Energy<const D: usize> {
    balance: Balance<D>,
    start_fraction: Field,
    start_extremes: Extremes,
    initial_potential: f64,
    volume: f64,
    scratch: [Field; 4],
}

impl<const D: usize> Energy<D> {
    pub fn new(problem: &Problem, grid: &Arc<Grid<D>>, medium: &Medium) -> (Self, Heat) {
        let cells = Cover::whole(grid);
        let extremes = Extremes { coldest: problem.initial.temperature, hottest: problem.initial.temperature };
        let mut heat = Heat {
            enthalpy: grid.field(),
            temperature: grid.field(),
            liquid_fraction: grid.field(),
            potential: grid.field(),
            potential_rate: grid.field(),
            conduction: grid.field(),
            convection: grid.field(),
            extremes,
            // A floor keeps tolerances above zero in a case where nothing happens.
            spread: 1e-6,
            walls: vec![WallHeat::default(); problem.boundaries.len()],
        };
        let initial_potential = medium.curve.state(medium.initial_enthalpy).potential;
        cells.fill(&mut heat.enthalpy, medium.initial_enthalpy);
        cells.fill(&mut heat.potential, initial_potential);
        medium.resolve(&cells, &mut heat);
        let mut balance = Balance {
            conductance: Medium::conductances(grid, medium.conductivity()),
            leakage: grid.field(),
            largest_leakage: 0.0,
            walls: Walls::new(problem, grid),
            weights: Weights::default(),
            start_enthalpy: grid.field(),
            start_potential: grid.field(),
            grid: grid.clone(),
            cells,
        };
        balance.walls.set_time(0.0, 0.0, 0.0, &heat.walls);
        balance.walls.linearise(medium, &heat.potential);
        balance.walls.record(&heat.potential, 0.0, &mut heat.walls);
        balance.find_leakage();
        let energy = Self {
            balance,
            start_fraction: grid.field(),
            start_extremes: extremes,
            initial_potential,
            volume: grid.cells().map(|cell| grid.volume(cell)).sum(),
            scratch: std::array::from_fn(|_| grid.field()),
        };
        (energy, heat)
    }

    /// The time heat takes to cross the quickest cell, s.
    pub fn cell_time(&self, medium: &Medium) -> f64 {
        self.balance.cell_time(medium)
    }

    /// Keeps the state a step starts from. With `iterated`, the step's passes start from it too.
    pub fn begin(&mut self, heat: &mut Heat, iterated: bool) {
        std::mem::swap(&mut self.balance.start_enthalpy, &mut heat.enthalpy);
        std::mem::swap(&mut self.balance.start_potential, &mut heat.potential);
        std::mem::swap(&mut self.start_fraction, &mut heat.liquid_fraction);
        self.start_extremes = heat.extremes;
        if iterated {
            heat.enthalpy.copy_from(&self.balance.start_enthalpy);
            heat.potential.copy_from(&self.balance.start_potential);
        }
    }

    /// Goes back to the state the step started from.
    pub fn undo(&mut self, heat: &mut Heat, medium: &Medium) {
        std::mem::swap(&mut self.balance.start_enthalpy, &mut heat.enthalpy);
        std::mem::swap(&mut self.balance.start_potential, &mut heat.potential);
        medium.resolve(&self.balance.cells, heat);
        heat.extremes = self.start_extremes;
        heat.convection.clear();
    }

    /// Solves for the enthalpy at the end of the step, and so for temperature and liquid fraction.
    /// Returns the number of iterations.
    pub fn solve(
        &mut self,
        heat: &mut Heat,
        medium: &Medium,
        linear: &mut LinearSolver<D>,
        carrier: Option<Carrier<D>>,
        (step, pass): (Step, Pass),
    ) -> Result<usize, StepError> {
        let flux = carrier.filter(|carrier| carrier.implicit).map(|carrier| carrier.flux);
        let mut iterations = 0;
        for cautious in [false, true] {
            if let Some(carrier) = carrier {
                self.convect(heat, medium, carrier, step.dt, cautious);
            }
            let memory = if cautious || flux.is_some() { 0.0 } else { step.growth / (1.0 + 2.0 * step.growth) };
            let allowed = self.set_up_balance(heat, medium, step, memory);
            let diffusion_number = self.balance.weights.new / self.balance.cell_time(medium);
            let tolerance = (pass.accuracy * heat.spread).max(self.rounding(heat, medium) * (1.0 + diffusion_number));

            let short = flux.is_none() && diffusion_number <= SWEEPS_UP_TO && self.balance.walls.are_linear(medium);
            iterations += if short && let Some(sweeps) = self.balance.sweep(heat, medium, &mut self.scratch, tolerance)
            {
                sweeps
            } else {
                let [summed, slope, correction, anchor] = &mut self.scratch;
                let fields = NewtonFields { summed, slope, correction, anchor };
                Newton { balance: &mut self.balance, heat, medium, flux, pass, fields }.converge(linear, tolerance)?
            };
            heat.extremes = medium.resolve(&self.balance.cells, heat).ok_or(StepError::NotConverged("energy"))?;

            // With flow, the divergence that the pressure solve leaves is the larger error.
            let slack = tolerance * if carrier.is_some() { 30.0 } else { 1.0 };
            if flux.is_some()
                || (heat.extremes.hottest - allowed.hottest).max(allowed.coldest - heat.extremes.coldest) <= slack
            {
                break;
            }
        }
        if heat.extremes.coldest > 0.0 || !pass.last { Ok(iterations) } else { Err(StepError::BelowAbsoluteZero) }
    }

    /// Sets the weights for a `β` of `memory`, and the walls. Returns the temperatures the step cannot leave.
    fn set_up_balance(&mut self, heat: &mut Heat, medium: &Medium, step: Step, memory: f64) -> Extremes {
        let balance = &mut self.balance;
        balance.weights = Weights { dt: step.dt, old: memory * step.dt, new: (1.0 - memory) * step.dt };
        balance.walls.set_time(step.time, step.dt, memory, &heat.walls);
        if balance.walls.linearise(medium, &balance.start_potential) {
            balance.find_leakage();
        }
        let (allowed, spread) = balance.walls.bounds(self.start_extremes, medium);
        heat.spread = heat.spread.max(spread);
        allowed
    }

    /// The rounding error of a potential, K. Fluxes magnify it by the diffusion number.
    fn rounding(&self, heat: &Heat, medium: &Medium) -> f64 {
        let ends = [self.start_extremes.coldest - heat.spread, self.start_extremes.hottest + heat.spread];
        8.0 * f64::EPSILON
            * ends.map(|temperature| medium.curve.potential(temperature).0.abs()).into_iter().fold(0.0, f64::max)
    }

    /// The largest difference between the enthalpy and that `remembered`, over the enthalpy's spread
    /// (with the latent heat, in a cell that is changing phase). Then remembers the present one.
    pub fn enthalpy_change(&self, heat: &Heat, medium: &Medium, remembered: &mut Field, first: bool) -> f64 {
        let (start, sensible) = (&self.balance.start_enthalpy, heat.spread * medium.liquid_capacity());
        let latent = medium.material().density * medium.material().latent_heat;
        let Tally([], [change]) = self.balance.cells.update_and_tally(
            remembered,
            #[inline(always)]
            |c, last| {
                let (enthalpy, fraction) = (heat.enthalpy[c], heat.liquid_fraction[c]);
                let scale = sensible + select((fraction > 0.0) & (fraction < 1.0), latent, 0.0);
                (enthalpy, Tally([], [(enthalpy - select(first, start[c], last)).abs() / scale]))
            },
        );
        change
    }

    /// Measures the step just solved, and leaves its rates ready for [`Energy::accept`].
    pub fn assess(&mut self, heat: &Heat, medium: &Medium) -> HeatChange {
        let (grid, dt, initial) = (&*self.balance.grid, self.balance.weights.dt, self.initial_potential);
        let (start_enthalpy, start_potential, start_fraction) =
            (&self.balance.start_enthalpy, &self.balance.start_potential, &self.start_fraction);
        let [conduction, potential_rate, ..] = &mut self.scratch;
        let per_second = 1.0 / dt;
        let Tally([surprise, departure, warming], [melting, most_liquid, most_solid]) =
            self.balance.cells.update_and_tally(
                (conduction, potential_rate),
                #[inline(always)]
                |c, _| {
                    let change = heat.potential[c] - start_potential[c];
                    let rates =
                        ((heat.enthalpy[c] - start_enthalpy[c]) * per_second - heat.convection[c], change * per_second);
                    let (surprise, departure) = (change - dt * heat.potential_rate[c], heat.potential[c] - initial);
                    let volume = grid.volume(c);
                    let squares =
                        [volume * surprise * surprise, volume * departure * departure, volume * change * change];
                    let fraction = heat.liquid_fraction[c];
                    (rates, Tally(squares, [(fraction - start_fraction[c]).abs(), fraction, 1.0 - fraction]))
                },
            );
        let material = medium.material();
        let latent_weight = match material.melting {
            Melting::Never => 0.0,
            Melting::Range { .. } => (material.latent_heat / (material.specific_heat.mean() * heat.spread)).min(1.0),
        };
        let full_scale = self.volume * heat.spread * heat.spread;
        HeatChange {
            error: (surprise / (departure + 1e-4 * full_scale)).sqrt(),
            melting: melting * latent_weight,
            warming: (warming / full_scale).sqrt(),
            frozen: melting > 0.0 && most_liquid == 0.0,
            melted: melting > 0.0 && most_solid == 0.0,
        }
    }

    /// Makes an assessed step part of the state.
    pub fn accept(&mut self, heat: &mut Heat) {
        let [conduction, potential_rate, ..] = &mut self.scratch;
        std::mem::swap(conduction, &mut heat.conduction);
        std::mem::swap(potential_rate, &mut heat.potential_rate);
        self.balance.walls.record(&heat.potential, self.balance.weights.old / self.balance.weights.dt, &mut heat.walls);
    }

    /// The energy stored since time zero (J), and the mean liquid fraction.
    pub fn totals(&self, heat: &Heat, medium: &Medium) -> (f64, f64) {
        let (grid, initial) = (&*self.balance.grid, medium.initial_enthalpy);
        let Tally([gained, liquid, volume], []) = self.balance.cells.tally(
            #[inline(always)]
            |c| {
                let volume = grid.volume(c);
                Tally([volume * (heat.enthalpy[c] - initial), volume * heat.liquid_fraction[c], volume], [])
            },
        );
        (gained, liquid / volume)
    }

    /// m³.
    pub fn volume(&self) -> f64 {
        self.volume
    }
}
