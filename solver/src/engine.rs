//! The time step.

use std::sync::Arc;
use std::time::Instant;

use meltfront_mesh::{Field, Grid, Partition};

use crate::coupling::{Coupling, Pass, Step};
use crate::domain::Domain;
use crate::energy::{Energy, Heat, HeatChange};
use crate::flow::{Flow, FlowRates, Motion};
use crate::freezing::Freezing;
use crate::ledger::Ledger;
use crate::linear::LinearSolver;
use crate::medium::{Composition, Medium};
use crate::porosity::Porosity;
use crate::solute::{Carried, Solute};
use crate::stepper::{Change, Clock, Stepper};
use crate::{Problem, RunError, Stage, Statistics, StepError, StepReport};

/// How often one step may be retried, each time at half the length or less.
const MOST_RETRIES: u32 = 24;

/// An automatic step is redone if accuracy asks for less than this share of it.
const REDONE_BELOW: f64 = 0.26;

/// Everything that evolves, but for the medium's composition. The rest of an [`Engine`] follows from the
/// problem and from these.
pub(crate) struct State<const D: usize> {
    pub clock: Clock,
    pub heat: Heat,
    pub motion: Option<Motion<D>>,
    pub freezing: Option<Freezing<D>>,
    /// In joules and kilograms.
    pub energy_ledger: Ledger,
    pub mass_ledger: Ledger,
    pub solute_ledger: Ledger,
    /// The mass and the solute at time zero, kg.
    pub initial_matter: [f64; 2],
}

/// A simulation in `D` dimensions.
pub(crate) struct Engine<const D: usize> {
    pub problem: Problem,
    pub grid: Arc<Grid<D>>,
    pub medium: Medium<D>,
    pub state: State<D>,
    stepper: Stepper,
    solute: Solute<D>,
    pub energy: Energy<D>,
    pub flow: Option<Flow<D>>,
    /// With a state of its own, on a grid of its own.
    pub porosity: Option<Porosity<D>>,
    linear: LinearSolver<D>,
    start_composition: Composition,
    carried: Carried,
    /// The enthalpy of SIMPLE's previous pass.
    remembered: Field,
    pub statistics: Statistics,
}

impl<const D: usize> Engine<D> {
    pub fn new(problem: Problem, partition: Partition) -> Self {
        let grid = Arc::new(Grid::shared(partition, problem.mesh.clone()));
        let mut domain = Domain::new(&problem, &grid);
        let mut medium = Medium::new(&problem, &grid, std::mem::replace(&mut domain.marks, grid.field()));
        let (energy, heat) = Energy::new(&problem, &domain, &mut medium);
        let mut linear = LinearSolver::new(&grid);
        let (flow, motion) =
            problem.has_flow().then(|| Flow::new(&problem, &domain, (&heat, &medium), &mut linear)).unzip();
        let (stepper, clock) = Stepper::new(&problem, energy.cell_time(), Solute::longest_step(&medium));
        let [energy_ledger, mass_ledger, solute_ledger] = Default::default();
        let initial_matter = crate::observe::Matter::new(&medium).totals;
        let freezing = problem.records_freezing.then(|| Freezing::new(&grid, &heat));
        let porosity = Porosity::new(&problem, &domain, (&heat, &medium));
        Self {
            state: State { clock, heat, motion, freezing, energy_ledger, mass_ledger, solute_ledger, initial_matter },
            porosity,
            solute: Solute::new(&grid),
            linear,
            start_composition: Composition::new(&problem, &grid),
            carried: Carried::default(),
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
        self.timed(Stage::Solute, |engine| engine.transport_solute(step))?;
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

    pub fn rates(&self) -> FlowRates {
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
        self.start_composition.copy_from(&mut self.medium.composition);
        self.energy.begin(&mut self.state.heat, &self.medium, step, iterated);
        if let (Some(flow), Some(motion)) = (&mut self.flow, &mut self.state.motion) {
            flow.begin(motion, step);
        }
        Coupling::new(iterated, self.problem.numerics.tolerance, self.rates().stratification.sqrt())
    }

    fn transport_solute(&mut self, step: Step) -> Result<usize, StepError> {
        let carrier =
            self.flow.as_ref().zip(self.state.motion.as_ref()).map(|(flow, motion)| flow.carrier(motion, step));
        self.carried = self.solute.transport(&mut self.medium, &self.energy.start_fraction, carrier, step.dt);
        Ok(self.carried.substeps)
    }

    /// Also finds temperature, liquid fraction and liquid concentration.
    fn solve_energy(&mut self, step: Step, pass: Pass) -> Result<usize, StepError> {
        let State { heat, motion, .. } = &mut self.state;
        let carrier = self.flow.as_ref().zip(motion.as_ref()).map(|(flow, motion)| flow.carrier(motion, step));
        let iterations = self.energy.solve(heat, &self.medium, &mut self.linear, carrier, (step, pass))?;
        self.medium.record_phases(heat);
        Ok(iterations)
    }

    fn predict_momentum(&mut self, step: Step, pass: Pass) -> Result<usize, StepError> {
        let (Some(flow), State { heat, motion: Some(motion), .. }) = (&mut self.flow, &mut self.state) else {
            return Ok(0);
        };
        flow.find_liquid(motion, heat, &self.medium);
        if let Some(surface) = &mut flow.marangoni {
            self.energy.find_free_surface(heat, &self.medium, &mut surface.temperature);
        }
        flow.predict(motion, (heat, &self.medium), &mut self.linear, (step, pass))
    }

    fn correct_pressure(&mut self, step: Step, pass: Pass) -> Result<usize, StepError> {
        let (Some(flow), Some(motion)) = (&mut self.flow, &mut self.state.motion) else { return Ok(0) };
        flow.feed(motion, (&self.state.heat, &self.medium), &self.start_composition.solid, step);
        flow.correct(motion, &mut self.linear, (step, pass), self.carried.is_pinched)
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
        let (before, after) = (&self.energy.start_fraction, &self.state.heat.liquid_fraction);
        let of_flow =
            self.flow.as_ref().map_or(0.0, |flow| self.medium.contour_advance(before, after).max(flow.fall()));
        let advance =
            self.porosity.as_ref().map_or(0.0, |porosity| porosity.pace(&self.medium, before, after)).max(of_flow);
        Ok(Change { heat: self.energy.assess(&self.state.heat, &self.medium), velocity, advance })
    }

    /// Follows a step that is to be kept. It changes nothing if it fails.
    fn find_porosity(&mut self, step: Step) -> Result<usize, StepError> {
        self.porosity.as_mut().map_or(Ok(0), |porosity| porosity.advance((&self.state.heat, &self.medium), step.dt))
    }

    fn undo(&mut self, rates: FlowRates) {
        self.medium.composition.copy_from(&mut self.start_composition);
        self.energy.undo(&mut self.state.heat);
        if let (Some(flow), Some(motion)) = (&mut self.flow, &mut self.state.motion) {
            flow.undo(motion, rates);
        }
    }

    fn accept(&mut self, step: Step, end: f64, accurate_step: f64) {
        let rates = self.rates();
        let State { clock, heat, freezing, energy_ledger, mass_ledger, solute_ledger, .. } = &mut self.state;
        self.energy.accept(heat);
        if let Some(freezing) = freezing {
            freezing.record(&self.energy, heat, &self.medium, step);
        }
        let heat_flows = heat.walls.iter().flat_map(|wall| [wall.exchanged, wall.given]).chain([self.energy.fed_heat]);
        heat_flows.for_each(|flow| energy_ledger.enter(flow * (end - clock.time)));
        mass_ledger.enter(self.carried.mass);
        solute_ledger.enter(self.carried.solute);
        self.stepper.advance(clock, end, accurate_step, rates);
        self.settle_shrinkage();
    }

    /// Marks the cells that are fed, and lets a free surface fall.
    fn settle_shrinkage(&mut self) {
        let (Some(flow), heat) = (&mut self.flow, &mut self.state.heat) else { return };
        let (is_changed, has_emptied) = (flow.mark_fed(&mut self.medium), flow.sink(&mut self.medium, heat));
        if is_changed || flow.fall() > 0.0 {
            heat.extremes = self.medium.resolve(heat).unwrap_or(heat.extremes);
        }
        if has_emptied {
            self.follow_surface();
            if let (Some(flow), Some(motion)) = (&mut self.flow, &mut self.state.motion) {
                flow.divert(motion, &self.medium, &mut self.linear);
            }
        }
    }

    /// Fits the equations to the cells that a falling surface has left in the domain.
    pub fn follow_surface(&mut self) {
        if let (Some(flow), Some(up), true) = (&mut self.flow, self.problem.top(), self.problem.has_falling_surface()) {
            flow.follow_surface(&self.medium);
            self.energy.follow_surface(&self.state.heat, &self.medium, up);
        }
    }

    /// The centre of the cell that a failed step left in the worst state.
    fn worst_place(&self, cause: StepError) -> [f64; 3] {
        let (heat, motion) = (&self.state.heat, self.state.motion.as_ref());
        let badness = |cell| {
            let speed =
                |motion: &Motion<D>| motion.velocity.iter().map(|component: &Field| component[cell].abs()).sum();
            let value: f64 = match cause {
                StepError::BelowAbsoluteZero => -heat.temperature[cell],
                StepError::NotConverged("energy") => {
                    (heat.temperature[cell] - self.energy.start_temperature[cell]).abs()
                }
                _ => motion.map_or(0.0, speed),
            };
            if value.is_nan() { f64::INFINITY } else { value }
        };
        let worst = self.grid.cells().max_by(|&a, &b| badness(a).total_cmp(&badness(b)));
        let own: Vec<f64> =
            worst.iter().flat_map(|&cell| self.grid.centre(cell).into_iter().chain([badness(cell)])).collect();
        let all = self.grid.partition().team().pool(&own);
        all.chunks(4).max_by(|a, b| a[3].total_cmp(&b[3])).map_or([0.0; 3], |worst| [worst[0], worst[1], worst[2]])
    }

    /// Takes one step towards `until`, retrying it shorter if it fails.
    pub fn step(&mut self, until: f64) -> Result<StepReport, RunError> {
        let (time, rates) = (self.state.clock.time, self.rates());
        let limited =
            self.problem.numerics.step.is_some_and(|step| self.stepper.flow_limit(rates) < step.min(until - time));
        let mut failures = 0;
        for retry in 0.. {
            let end = self.stepper.next_time(self.state.clock, until, rates);
            let dt = end - time;
            let Clock { steps: number, last, .. } = self.state.clock;
            let step = Step { number, time, dt, last, growth: self.stepper.growth(self.state.clock, dt) };
            // A retry has lost the flow's trends; those of heat are kept until a step is accepted.
            let step = if retry > 0 && self.flow.is_some() { Step { growth: 0.0, ..step } } else { step };
            let judged = self.attempt(step).and_then(|change| {
                let accurate_step = self.stepper.accurate_step(dt, change, self.rates());
                let is_kept = accurate_step >= REDONE_BELOW * dt || retry >= MOST_RETRIES / 2;
                if is_kept {
                    self.timed(Stage::Porosity, |engine| engine.find_porosity(step))?;
                }
                Ok((is_kept.then_some(change), accurate_step))
            });
            let shorter = match judged {
                Ok((Some(change), accurate_step)) => {
                    self.accept(step, end, accurate_step);
                    let unsteadiness = change.heat.warming.max(change.velocity) * end / dt;
                    let HeatChange { frozen, melted, .. } = change.heat;
                    let boils = self.energy.boils(&self.state.heat, &self.medium);
                    return Ok(StepReport { step: dt, failures, limited, unsteadiness, frozen, melted, boils });
                }
                Ok((None, accurate_step)) => accurate_step.max(0.1 * dt),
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
}
