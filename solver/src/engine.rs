//! The time step.

use std::sync::Arc;
use std::time::Instant;

use meltfront_mesh::{Field, Grid};

use crate::coupling::{Coupling, Pass, Step};
use crate::energy::{Energy, Heat, HeatChange};
use crate::flow::{Flow, FlowRates, Motion};
use crate::ledger::Ledger;
use crate::linear::LinearSolver;
use crate::medium::Medium;
use crate::simulation::Solver;
use crate::stepper::{Change, Clock, Stepper};
use crate::{CellField, Diagnostics, Problem, RunError, Stage, Statistics, StepError, StepReport};

/// How often one step may be retried, each time at half the length or less.
const MOST_RETRIES: u32 = 24;

/// An automatic step is redone if accuracy asks for less than this share of it.
const REDONE_BELOW: f64 = 0.26;

/// Everything that evolves. The rest of an [`Engine`] follows from the problem and from this.
#[derive(Clone)]
pub(crate) struct State<const D: usize> {
    clock: Clock,
    heat: Heat,
    motion: Option<Motion<D>>,
    energy_ledger: Ledger,
}

/// A simulation in `D` dimensions.
pub(crate) struct Engine<const D: usize> {
    problem: Problem,
    grid: Arc<Grid<D>>,
    medium: Medium,
    state: State<D>,
    stepper: Stepper,
    energy: Energy<D>,
    flow: Option<Flow<D>>,
    linear: LinearSolver<D>,
    /// The enthalpy of SIMPLE's previous pass.
    remembered: Field,
    statistics: Statistics,
}

impl<const D: usize> Engine<D> {
    pub fn new(problem: Problem) -> Self {
        let grid = Arc::new(Grid::new(problem.mesh.clone()));
        let medium = Medium::new(&problem);
        let (energy, heat) = Energy::new(&problem, &grid, &medium);
        let (flow, motion) = problem.has_flow().then(|| Flow::new(&problem, &grid, &medium)).unzip();
        let (stepper, clock) = Stepper::new(&problem, energy.cell_time(&medium));
        Self {
            state: State { clock, heat, motion, energy_ledger: Ledger::default() },
            linear: LinearSolver::new(&grid),
            remembered: grid.field(),
            statistics: Statistics::default(),
            problem,
            grid,
            medium,
            stepper,
            energy,
            flow,
        }
    }

    /// Solves one step. On an error the state is left for [`Engine::undo`].
    fn attempt(&mut self, step: Step) -> Result<Change, StepError> {
        let mut coupling = self.begin(step);
        loop {
            let pass = coupling.pass();
            self.timed(Stage::Energy, |engine| engine.solve_energy(step, pass))?;
            self.timed(Stage::Momentum, |engine| engine.predict_momentum(step, pass))?;
            self.timed(Stage::Pressure, |engine| engine.correct_pressure(step, pass))?;
            self.statistics.passes += 1;
            if pass.last {
                return self.assess(step);
            }
            let change = self.change_in_pass(coupling.passes() == 0);
            coupling.judge(change, self.rates().stratification.sqrt())?;
        }
    }

    fn is_iterated(&self) -> bool {
        self.flow.as_ref().is_some_and(Flow::is_iterated)
    }

    fn rates(&self) -> FlowRates {
        self.state.motion.as_ref().map_or_else(FlowRates::default, |motion| motion.rates)
    }

    /// Runs one stage, and adds its time and iterations to the statistics.
    fn timed(
        &mut self,
        stage: Stage,
        run: impl FnOnce(&mut Self) -> Result<usize, StepError>,
    ) -> Result<(), StepError> {
        let _span = tracing::trace_span!("stage", name = stage.name()).entered();
        let started = Instant::now();
        let result = run(self);
        self.statistics.record(stage, started.elapsed(), result.unwrap_or(0));
        result.map(drop)
    }

    fn begin(&mut self, step: Step) -> Coupling {
        let iterated = self.is_iterated();
        self.energy.begin(&mut self.state.heat, iterated);
        if let (Some(flow), Some(motion)) = (&mut self.flow, &mut self.state.motion) {
            flow.begin(motion, step);
        }
        Coupling::new(iterated, self.problem.numerics.tolerance, self.rates().stratification.sqrt())
    }

    fn solve_energy(&mut self, step: Step, pass: Pass) -> Result<usize, StepError> {
        let State { heat, motion, .. } = &mut self.state;
        let carrier = self.flow.as_ref().zip(motion.as_ref()).map(|(flow, motion)| flow.carrier(motion));
        self.energy.solve(heat, &self.medium, &mut self.linear, carrier, (step, pass))
    }

    fn predict_momentum(&mut self, step: Step, pass: Pass) -> Result<usize, StepError> {
        let (Some(flow), State { heat, motion: Some(motion), .. }) = (&mut self.flow, &mut self.state) else {
            return Ok(0);
        };
        flow.find_liquid(motion, heat);
        flow.predict(motion, (heat, &self.medium), &mut self.linear, (step, pass))
    }

    fn correct_pressure(&mut self, step: Step, pass: Pass) -> Result<usize, StepError> {
        let (Some(flow), Some(motion)) = (&mut self.flow, &mut self.state.motion) else { return Ok(0) };
        flow.correct(motion, &mut self.linear, (step, pass))
    }

    /// The largest relative change of temperature, liquid fraction or velocity since the previous pass.
    fn change_in_pass(&mut self, first: bool) -> f64 {
        let heat = self.energy.enthalpy_change(&self.state.heat, &self.medium, &mut self.remembered, first);
        let (Some(flow), Some(motion)) = (&mut self.flow, &self.state.motion) else { return heat };
        heat.max(flow.velocity_change(motion, first))
    }

    fn assess(&mut self, step: Step) -> Result<Change, StepError> {
        if let Some(courant) = self.stepper.unstable_courant(step.dt, self.rates()) {
            return Err(StepError::TooFast(courant));
        }
        let velocity = match (&mut self.flow, &mut self.state.motion) {
            (Some(flow), Some(motion)) => flow.finish(motion, step),
            _ => 0.0,
        };
        Ok(Change { heat: self.energy.assess(&self.state.heat, &self.medium), velocity })
    }

    fn undo(&mut self, rates: FlowRates) {
        self.energy.undo(&mut self.state.heat, &self.medium);
        if let (Some(flow), Some(motion)) = (&mut self.flow, &mut self.state.motion) {
            flow.undo(motion, rates);
        }
    }

    fn accept(&mut self, end: f64, accurate_step: f64) {
        let rates = self.rates();
        let State { clock, heat, energy_ledger, .. } = &mut self.state;
        self.energy.accept(heat);
        heat.walls.iter().for_each(|wall| energy_ledger.enter(wall.mean * (end - clock.time)));
        self.stepper.advance(clock, end, accurate_step, rates);
    }

    /// The centre of the cell that a failed step left in the worst state.
    fn worst_place(&self, cause: StepError) -> [f64; 3] {
        let (heat, motion) = (&self.state.heat, self.state.motion.as_ref());
        let badness = |cell| {
            let speed =
                |motion: &Motion<D>| motion.velocity.iter().map(|component: &Field| component[cell].abs()).sum();
            let value: f64 = match cause {
                StepError::BelowAbsoluteZero => -heat.temperature[cell],
                StepError::NotConverged("energy") => (heat.enthalpy[cell] - self.medium.initial_enthalpy).abs(),
                _ => motion.map_or(0.0, speed),
            };
            if value.is_nan() { f64::INFINITY } else { value }
        };
        self.grid
            .cells()
            .max_by(|&a, &b| badness(a).total_cmp(&badness(b)))
            .map_or([0.0; 3], |cell| self.grid.centre(cell))
    }
}

impl<const D: usize> Solver for Engine<D> {
    fn step(&mut self, until: f64) -> Result<StepReport, RunError> {
        let (time, rates) = (self.state.clock.time, self.rates());
        let limited =
            self.problem.numerics.step.is_some_and(|step| self.stepper.flow_limit(rates) < step.min(until - time));
        let mut failures = 0;
        for retry in 0.. {
            let end = self.stepper.next_time(self.state.clock, until, rates);
            let dt = end - time;
            let step =
                Step { number: self.state.clock.steps, time, dt, growth: self.stepper.growth(self.state.clock, dt) };
            // A retry has lost the flow's trends; those of heat are kept until a step is accepted.
            let step = if retry > 0 && self.flow.is_some() { Step { growth: 0.0, ..step } } else { step };
            let shorter = match self.attempt(step) {
                Ok(change) => {
                    let accurate_step = self.stepper.accurate_step(dt, change, self.rates());
                    if accurate_step >= REDONE_BELOW * dt || retry >= MOST_RETRIES / 2 {
                        self.accept(end, accurate_step);
                        let unsteadiness = change.heat.warming.max(change.velocity) * end / dt;
                        let HeatChange { frozen, melted, .. } = change.heat;
                        return Ok(StepReport { step: dt, failures, limited, unsteadiness, frozen, melted });
                    }
                    accurate_step.max(0.1 * dt)
                }
                Err(cause) => {
                    tracing::info!("t = {time:.6e} s: {cause} in a step of {dt:.3e} s");
                    failures += 1;
                    self.statistics.failed_steps += 1;
                    if retry >= MOST_RETRIES || dt < 1e-10 * time {
                        let place = self.worst_place(cause);
                        self.undo(rates);
                        return Err(RunError { time, step: dt, cause, place });
                    }
                    if let StepError::TooFast(courant) = cause {
                        dt * courant.sqrt().recip().clamp(0.01, 0.5)
                    } else {
                        0.5 * dt
                    }
                }
            };
            self.undo(rates);
            self.state.clock.wish = shorter;
        }
        unreachable!("the retries are bounded")
    }

    fn problem(&self) -> &Problem {
        &self.problem
    }

    fn time(&self) -> f64 {
        self.state.clock.time
    }

    fn statistics(&self) -> Statistics {
        Statistics { steps: self.state.clock.steps, ..self.statistics }
    }

    fn diagnostics(&self) -> Diagnostics {
        let State { clock, heat, energy_ledger, .. } = &self.state;
        let (gained, liquid_fraction) = self.energy.totals(heat, &self.medium);
        let material = self.medium.material();
        let stored = self.energy.volume()
            * material.density
            * (material.specific_heat.mean() * self.problem.initial.temperature + material.latent_heat);
        Diagnostics {
            time: clock.time,
            liquid_fraction,
            max_speed: self.rates().speed,
            min_temperature: heat.extremes.coldest,
            max_temperature: heat.extremes.hottest,
            energy_gained: gained,
            energy_error: energy_ledger.error(gained, stored),
            heat_flows: heat.walls.iter().map(|wall| wall.now).collect(),
        }
    }

    fn fields(&self) -> Vec<CellField> {
        let (heat, cells) = (&self.state.heat, self.problem.mesh.cells());
        let scalar = |name, field: &Field| CellField { name, components: 1, values: field.iter().collect() };
        let mut velocity = CellField { name: "velocity", components: 3, values: vec![0.0; 3 * cells] };
        let mut pressure = CellField { name: "pressure", components: 1, values: vec![0.0; cells] };
        if let (Some(flow), Some(motion)) = (&self.flow, &self.state.motion) {
            for (axis, component) in motion.velocity.iter().enumerate() {
                velocity
                    .values
                    .iter_mut()
                    .skip(axis)
                    .step_by(3)
                    .zip(component.iter())
                    .for_each(|(to, from)| *to = from);
            }
            let density = self.medium.material().density;
            pressure.values = flow.levelled_pressure(motion, heat).iter().map(|value| density * value).collect();
        }
        vec![
            scalar("temperature", &heat.temperature),
            scalar("liquid_fraction", &heat.liquid_fraction),
            velocity,
            pressure,
        ]
    }

    fn sample(&self, point: [f64; 3]) -> Vec<(&'static str, f64)> {
        let heat = &self.state.heat;
        let mut fields = vec![("temperature", &heat.temperature), ("liquid_fraction", &heat.liquid_fraction)];
        if let Some(motion) = &self.state.motion {
            fields.extend(["velocity_x", "velocity_y", "velocity_z"].into_iter().zip(&motion.velocity));
        }
        let interpolate = |field: &Field| self.grid.surrounding(point).map(|(cell, weight)| weight * field[cell]).sum();
        fields.into_iter().map(|(name, field)| (name, interpolate(field))).collect()
    }
}
