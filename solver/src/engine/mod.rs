//! The time step: its equations here, and in `control.rs` the choice of whether to keep it.

mod control;

use std::sync::Arc;
use std::time::Instant;

use meltfront_mesh::{Field, Grid, Partition, greater};

use crate::coupling::{Coupling, Pass, Step};
use crate::domain::Domain;
use crate::energy::{Energy, Heat};
use crate::flow::{Flow, FlowRates, Motion};
use crate::freezing::Freezing;
use crate::ledger::Ledger;
use crate::linear::LinearSolver;
use crate::medium::{Composition, Extremes, Medium};
use crate::melt_pool::MeltPool;
use crate::porosity::Porosity;
use crate::settling::{Settling, Stirring};
use crate::solute::{Carried, Solute};
use crate::stepper::{Bound, Change, Clock, Stepper};
use crate::{Limit, Problem, Shortfall, Stage, Statistics, StepError};
use control::Milestones;

/// Everything that evolves, but for the medium's composition. The rest of an [`Engine`] follows from the
/// problem and from these.
pub(crate) struct State<const D: usize> {
    pub clock: Clock,
    pub heat: Heat,
    pub motion: Option<Motion<D>>,
    pub freezing: Option<Freezing<D>>,
    pub settling: Option<Settling<D>>,
    pub pool: Option<MeltPool<D>>,
    pub milestones: Milestones,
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
    pub stepper: Stepper,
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
        let settled_from = stepper.forcing.settled_from();
        let settling = problem.numerics.seeks_steady.then(|| Settling::new(&problem, &medium, settled_from));
        let (pool, milestones) = (MeltPool::new(&problem, (&heat, &medium)), Milestones::new(heat.extremes.hottest));
        Self {
            state: State {
                clock,
                heat,
                motion,
                freezing,
                settling,
                pool,
                milestones,
                energy_ledger,
                mass_ledger,
                solute_ledger,
                initial_matter,
            },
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
        Coupling::new(iterated, step.tolerance, self.rates().stratification.sqrt())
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
        greater(heat, flow.velocity_change(motion, first))
    }

    fn assess(&mut self, step: Step) -> Result<Change, StepError> {
        if let Some(courant) = self.stepper.unstable_courant(step.dt, self.rates()) {
            return Err(StepError::TooFast(courant));
        }
        let velocity = match (&mut self.flow, &mut self.state.motion) {
            (Some(flow), Some(motion)) => flow.finish(motion, step),
            _ => 0.0,
        };
        let (heat, medium, before) = (&self.state.heat, &self.medium, &self.energy.start_fraction);
        let (after, start) = (&heat.liquid_fraction, [&self.energy.start_temperature, before]);
        let is_automatic = self.problem.numerics.step.is_none();
        let measure =
            |is_there: bool, advance: &dyn Fn() -> f64| if is_there && is_automatic { advance() } else { 0.0 };
        let advances = [
            (measure(self.flow.is_some(), &|| medium.contour_advance(before, after)), Limit::Solute),
            (measure(true, &|| self.solute.splitting(medium, &self.start_composition, step.dt)), Limit::Solute),
            (measure(self.state.freezing.is_some(), &|| Freezing::advance(medium, start, heat)), Limit::PhaseChange),
            (self.porosity.as_ref().map_or(0.0, |porosity| porosity.pace(medium, before, after)), Limit::PhaseChange),
            (self.flow.as_ref().map_or(0.0, Flow::fall), Limit::Surface),
        ];
        // The phase diagram would pass over a concentration that is not a number.
        if !medium.composition.is_finite(&medium.bodies[0].cells) {
            return Err(StepError::NotConverged("solute"));
        }
        Ok(Change { heat: self.energy.assess(heat, medium), velocity, advances })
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

    fn accept(&mut self, step: Step, end: f64, change: Change, accurate_step: Bound) {
        let rates = self.rates();
        let State { clock, heat, freezing, pool, energy_ledger, mass_ledger, solute_ledger, .. } = &mut self.state;
        if let Some(freezing) = freezing {
            freezing.record(&self.energy, heat, &self.medium, step);
        }
        if let Some(pool) = pool {
            pool.record((heat, &self.medium), self.energy.start_enthalpy(), [step.dt, end]);
        }
        self.energy.accept(heat);
        let heat_flows = heat.walls.iter().flat_map(|wall| [wall.exchanged, wall.given]).chain([self.energy.fed_heat]);
        heat_flows.for_each(|flow| energy_ledger.enter(flow * (end - clock.time)));
        mass_ledger.enter(self.carried.mass);
        solute_ledger.enter(self.carried.solute);
        self.stepper.advance(clock, end, accurate_step, rates);

        let State { heat, motion, settling, .. } = &mut self.state;
        if let Some(settling) = settling {
            let flow = self.flow.as_ref().zip(motion.as_ref()).map(|(flow, Motion { velocity, .. })| Stirring {
                velocity,
                speed: rates.speed,
                negligible_speed: flow.negligible_speed,
            });
            let change = greater(change.heat.warming, change.velocity);
            settling.see((end, change), (heat, &self.medium), flow, || self.energy.outer_conductance());
        }
        self.settle_shrinkage();
        self.count(Shortfall::Overshoot, self.energy.has_overshot);
        self.count(Shortfall::SoluteHeldBack, self.carried.is_held_back);
        self.count(Shortfall::Overflow, self.flow.as_ref().is_some_and(Flow::overflows));
        let has_stopped = self.flow.as_mut().is_some_and(|flow| std::mem::take(&mut flow.has_stopped));
        self.count(Shortfall::FlowStopped, has_stopped);
    }

    fn count(&mut self, shortfall: Shortfall, happened: bool) {
        self.statistics.shortfalls[shortfall as usize] += u64::from(happened);
    }

    /// Marks the cells that are fed, and lets a free surface fall or rise.
    fn settle_shrinkage(&mut self) {
        let (Some(flow), heat) = (&mut self.flow, &mut self.state.heat) else { return };
        let (is_remarked, [has_moved, has_changed]) =
            (flow.mark_fed(&mut self.medium), flow.sink(&mut self.medium, heat));
        if is_remarked || has_moved {
            heat.extremes = self.medium.resolve(heat).unwrap_or(Extremes::UNSOUND);
        }
        if has_changed {
            self.follow_surface();
            if let (Some(flow), Some(motion)) = (&mut self.flow, &mut self.state.motion) {
                flow.divert(motion, &self.medium, &mut self.linear);
            }
        }
    }

    /// Fits the equations to the cells that are in the domain under a falling surface.
    pub fn follow_surface(&mut self) {
        if let (Some(flow), Some(up), true) = (&mut self.flow, self.problem.top(), self.problem.has_falling_surface()) {
            flow.follow_surface(&self.medium, &self.state.heat);
            self.energy.follow_surface(&self.state.heat, &self.medium, up);
        }
    }
}
