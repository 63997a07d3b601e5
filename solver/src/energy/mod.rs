//! The energy equation with phase change: `∂H/∂t + ∇·(u H_liquid) = ∇·(k ∇T)`.
//!
//! The unknown is the enthalpy per volume `H`. Conduction is implicit, and every step ends by adding
//! up face fluxes, so energy is conserved to rounding error however loosely the iterations converged.
//!
//! In time the conduction rate `S` follows the second-order backward formula,
//! `S_new = β S_old + (1 − β) ∇·(k ∇T_new)`. A step that would overshoot is redone with `β = 0`
//! (backward Euler) and convection in short bounded steps, which cannot.

mod assessment;
mod balance;
mod conductance;
mod convection;
mod face;
mod newton;
mod surface;
mod sweeps;
mod walls;

pub(crate) use assessment::HeatChange;
use balance::{Balance, Weights};
use meltfront_mesh::{Cell, Cover, Field, Side};
use meltfront_physics::Curve;
use newton::{Newton, NewtonFields};
pub(crate) use walls::WallHeat;
use walls::Walls;

use crate::coupling::{Pass, Step};
use crate::domain::Domain;
use crate::linear::LinearSolver;
use crate::medium::{Extremes, Medium};
use crate::transport::Carrier;
use crate::{Boiling, Problem, StepError};

/// Pointwise sweeps are cheaper than Newton's method up to this diffusion number.
const SWEEPS_UP_TO: f64 = 150.0;

/// A step that leaves the range of its temperatures by more than this share of their spread falls short.
const OVERSHOOT: f64 = 0.01;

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
    /// One for each boundary and each source.
    pub walls: Vec<WallHeat>,
    /// The enthalpy at time zero less the usual one, which most cells started with.
    pub initial_offset: Field,
}

/// The solver of the energy equation, and its workspace.
pub(crate) struct Energy<const D: usize> {
    balance: Balance<D>,
    pub start_temperature: Field,
    pub start_fraction: Field,
    start_extremes: Extremes,
    /// The enthalpy and the potential of the problem's own starting state.
    usual_enthalpy: f64,
    usual_potential: f64,
    /// m³.
    volume: f64,
    /// The heat that the feeds brought over the last step, W.
    pub fed_heat: f64,
    /// Whether the last solve left the range of its temperatures for all its caution.
    pub has_overshot: bool,
    scratch: [Field; 4],
}

impl<const D: usize> Energy<D> {
    pub fn new(problem: &Problem, domain: &Domain, medium: &mut Medium<D>) -> (Self, Heat) {
        let grid = medium.grid.clone();
        let mut heat = Heat {
            enthalpy: grid.field(),
            temperature: grid.field(),
            liquid_fraction: grid.field(),
            potential: grid.field(),
            potential_rate: grid.field(),
            conduction: grid.field(),
            convection: grid.field(),
            extremes: Extremes::NONE,
            // A floor keeps tolerances above zero in a case where nothing happens. Solute can move an alloy's
            // temperature even then.
            spread: if problem.has_alloy() { 0.1 } else { 1e-6 },
            walls: vec![WallHeat::default(); problem.heat_inlets().count()],
            initial_offset: grid.field(),
        };
        let usual_enthalpy = medium.start(problem, &mut heat.enthalpy);
        for cell in grid.cells().filter(|&cell| heat.enthalpy[cell] != usual_enthalpy) {
            heat.initial_offset[cell] = heat.enthalpy[cell] - usual_enthalpy;
        }
        let mut energy = Self {
            balance: Balance {
                conductance: grid.fields(),
                leakage: grid.field(),
                cell_time: 0.0,
                interfaces: domain.interfaces.clone(),
                walls: Walls::new(problem, domain, medium),
                weights: Weights::default(),
                start_enthalpy: grid.field(),
                start_potential: grid.field(),
                cells: Cover::whole(&grid),
                grid: grid.clone(),
            },
            start_temperature: grid.field(),
            start_fraction: grid.field(),
            start_extremes: Extremes::NONE,
            usual_enthalpy,
            usual_potential: medium.potential(problem.initial.temperature).0,
            volume: medium.bodies.iter().map(|body| body.volume).sum(),
            fed_heat: 0.0,
            has_overshot: false,
            scratch: std::array::from_fn(|_| grid.field()),
        };
        let balance = &mut energy.balance;
        heat.extremes = medium.resolve(&mut heat).unwrap_or(Extremes::UNSOUND);
        medium.record_phases(&heat);
        balance.cells.fill(&mut heat.potential, energy.usual_potential);
        medium.linearise(&heat.enthalpy, &mut heat.potential, &mut energy.scratch[0]);
        balance.walls.set_time(medium, 0.0, 0.0);
        balance.conduct(medium, &heat, true);
        balance.walls.record(&heat.potential, 0.0, &mut heat.walls);
        (energy, heat)
    }

    /// The time heat takes to cross the quickest cell, s.
    pub fn cell_time(&self) -> f64 {
        self.balance.cell_time
    }

    /// Sets the temperature of the free surface, in each cell that has one.
    pub fn find_free_surface(&self, heat: &Heat, medium: &Medium<D>, temperature: &mut Field) {
        self.balance.walls.find_free_surface(medium, &heat.potential, temperature);
    }

    /// Fits the conductances and the walls to the cells that a surface on the side `up` has left in the domain.
    pub fn follow_surface(&mut self, heat: &Heat, medium: &Medium<D>, up: Side) {
        self.balance.conductance.iter_mut().for_each(Field::clear);
        self.balance.walls.follow_surface(medium, up);
        self.balance.conduct(medium, heat, true);
    }

    /// The first material that is past its boiling point, at a free or irradiated surface or within.
    pub fn boiling(&self, heat: &Heat, medium: &Medium<D>) -> Option<Boiling> {
        self.balance.walls.boiling(medium, heat)
    }

    /// The enthalpy that the step started from.
    pub fn start_enthalpy(&self) -> &Field {
        &self.balance.start_enthalpy
    }

    /// The potential that the step started from.
    pub fn start_potential(&self) -> &Field {
        &self.balance.start_potential
    }

    /// An inner face's conductance, W/K.
    pub fn conductance(&self, face: Cell, axis: usize) -> f64 {
        self.balance.conductance[axis][face]
    }

    /// That of all boundaries together, W/K.
    pub fn outer_conductance(&self) -> f64 {
        self.balance.walls.conductance()
    }

    /// How fast a cell's enthalpy would have changed in the step just assessed, had it conducted as in the last, W/m³.
    pub fn last_rate(&self, heat: &Heat, c: Cell) -> f64 {
        (heat.enthalpy[c] - self.balance.start_enthalpy[c]) / self.balance.weights.dt - self.scratch[0][c]
            + heat.conduction[c]
    }

    /// The cell of each face and source, the heat flux that leaves it there (W/m²), and whether that is a boundary.
    pub fn wall_outflows(&self, heat: &Heat) -> impl Iterator<Item = (Cell, f64, bool)> {
        self.balance.walls.faces().map(|face| match face.side {
            Some(_) => (face.cell, face.outflow(&heat.potential), true),
            // As if through one face of the cell.
            None => (face.cell, -face.given / (face.extent * face.reach).sqrt(), false),
        })
    }

    fn swap_with_start(&mut self, heat: &mut Heat) {
        std::mem::swap(&mut self.balance.start_enthalpy, &mut heat.enthalpy);
        std::mem::swap(&mut self.balance.start_potential, &mut heat.potential);
        std::mem::swap(&mut self.start_temperature, &mut heat.temperature);
        std::mem::swap(&mut self.start_fraction, &mut heat.liquid_fraction);
    }

    /// Keeps the state a step starts from. With `iterated`, the step's passes start from it too.
    pub fn begin(&mut self, heat: &mut Heat, medium: &Medium<D>, step: Step, iterated: bool) {
        self.balance.walls.set_time(medium, step.time, step.dt);
        // Those left by the last solve would be state that no checkpoint holds, or the remains of a failure.
        if medium.conductances_vary() {
            self.balance.conduct(medium, heat, false);
        }
        self.swap_with_start(heat);
        self.start_extremes = heat.extremes;
        if iterated {
            heat.enthalpy.copy_from(&self.balance.start_enthalpy);
            heat.potential.copy_from(&self.balance.start_potential);
            heat.temperature.copy_from(&self.start_temperature);
        }
    }

    /// Goes back to the state the step started from.
    pub fn undo(&mut self, heat: &mut Heat) {
        self.swap_with_start(heat);
        heat.extremes = self.start_extremes;
        heat.convection.clear();
    }

    /// Solves for the enthalpy at the end of the step, and so for temperature and liquid fraction.
    /// Returns the number of iterations.
    pub fn solve(
        &mut self,
        heat: &mut Heat,
        medium: &Medium<D>,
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
            let diffusion_number = self.balance.weights.new / self.balance.cell_time;
            let tolerance = (pass.accuracy * heat.spread).max(self.rounding(heat, medium) * (1.0 + diffusion_number));

            let short = flux.is_none() && diffusion_number <= SWEEPS_UP_TO;
            // With explicit flow, the divergence that the pressure solve leaves is the larger error.
            let slack = tolerance * if carrier.is_some() { 30.0 } else { 1.0 };
            // That error grows with the Courant number, and sweeps need not go far below it.
            let enough = tolerance.max(slack * carrier.map_or(0.0, |carrier| carrier.courant.min(1.0)));
            iterations += if short && let Some(sweeps) = self.sweep(heat, medium, enough) {
                sweeps
            } else {
                let [summed, slope, correction, anchor] = &mut self.scratch;
                let fields = NewtonFields { summed, slope, correction, anchor };
                Newton { balance: &mut self.balance, heat, medium, flux, pass, fields }.converge(linear, tolerance)?
            };
            heat.extremes = medium.resolve(heat).ok_or(StepError::NotConverged("energy"))?;

            let overshoot = (heat.extremes.hottest - allowed.hottest).max(allowed.coldest - heat.extremes.coldest);
            // A change of composition moves the temperature by itself.
            self.has_overshot = overshoot > slack.max(OVERSHOOT * heat.spread) && !medium.composition.is_used();
            if flux.is_some() || overshoot <= slack {
                break;
            }
        }
        if heat.extremes.coldest > 0.0 || !pass.last { Ok(iterations) } else { Err(StepError::BelowAbsoluteZero) }
    }

    /// Solves a short step by sweeps, if they suit the problem. Along a single line, Newton's method is cheaper.
    fn sweep(&mut self, heat: &mut Heat, medium: &Medium<D>, tolerance: f64) -> Option<usize> {
        let body = &medium.bodies[0];
        let (Curve::Linear(curve), true) = (&body.curve, D > 1 && medium.kirchhoff && !body.material.shrinks()) else {
            return None;
        };
        let sweeps = self.balance.sweep(heat, (*curve, body.outline.steepest_slope), &mut self.scratch, tolerance)?;
        (self.balance.walls.mismatch(medium, &heat.potential) <= tolerance).then_some(sweeps)
    }

    /// Sets the weights for a `β` of `memory`, and the walls. Returns the temperatures the step cannot leave.
    fn set_up_balance(&mut self, heat: &mut Heat, medium: &Medium<D>, step: Step, memory: f64) -> Extremes {
        let balance = &mut self.balance;
        balance.weights = Weights { dt: step.dt, old: memory * step.dt, new: (1.0 - memory) * step.dt };
        if balance.walls.linearise(medium, &balance.start_potential) {
            balance.find_leakage(medium);
        }
        let (allowed, spread) = balance.walls.bounds(self.start_extremes);
        heat.spread = heat.spread.max(spread);
        allowed
    }

    /// The rounding error of a potential, K. Fluxes magnify it by the diffusion number.
    fn rounding(&self, heat: &Heat, medium: &Medium<D>) -> f64 {
        let ends = [self.start_extremes.coldest - heat.spread, self.start_extremes.hottest + heat.spread];
        let largest = ends.map(|temperature| medium.potential(temperature).0.abs()).into_iter().fold(0.0, f64::max);
        8.0 * f64::EPSILON * if medium.kirchhoff { largest } else { largest + ends[1] }
    }

    /// Makes an assessed step part of the state.
    pub fn accept(&mut self, heat: &mut Heat) {
        let [conduction, potential_rate, ..] = &mut self.scratch;
        std::mem::swap(conduction, &mut heat.conduction);
        std::mem::swap(potential_rate, &mut heat.potential_rate);
        self.balance.walls.record(&heat.potential, self.balance.weights.old / self.balance.weights.dt, &mut heat.walls);
    }
}
