//! A running simulation of any dimension, and what it reports.

use std::time::Duration;

use meltfront_mesh::Partition;

use crate::engine::Engine;
use crate::{Archive, Forcing, Limit, PoolSize, Problem, RunError, Shortfall, Voids};

/// What an [`Engine`] of any dimension can do.
pub(crate) trait Solver: Send + Sync {
    fn step(&mut self, until: f64) -> Result<StepReport, RunError>;
    fn exchange_state(&mut self, archive: &mut dyn Archive);
    fn problem(&self) -> &Problem;
    fn partition(&self) -> &Partition;
    fn time(&self) -> f64;
    fn statistics(&self) -> Statistics;
    fn diagnostics(&self) -> Diagnostics;
    fn fields(&self) -> Vec<CellField>;
    fn sample(&self, point: [f64; 3]) -> Vec<(&'static str, f64)>;
    fn forcing(&self) -> &Forcing;
    fn bottleneck(&self, limit: Limit) -> [f64; 3];
    fn largest_mush_peclet(&self) -> f64;
    fn loose_solid(&self) -> Option<(usize, [f64; 3])>;
}

/// A problem being solved.
pub struct Simulation(Box<dyn Solver>);

impl Simulation {
    /// Sets up the state at time zero. The problem must have one to three axes and sound values.
    pub fn new(problem: Problem) -> Self {
        Self::shared(Partition::alone(problem.mesh.counts()), problem)
    }

    /// The same for this process's block. Every process must then step, save and read it together.
    pub fn shared(partition: Partition, problem: Problem) -> Self {
        assert!(partition.team().is_alone() || problem.needs_one_process().is_none(), "this problem cannot be shared");
        Self(match problem.mesh.axes.len() {
            1 => Box::new(Engine::<1>::new(problem, partition)),
            2 => Box::new(Engine::<2>::new(problem, partition)),
            _ => Box::new(Engine::<3>::new(problem, partition)),
        })
    }

    /// Takes one step towards the later time `until` (s); a run of such steps lands on it exactly.
    /// A step that fails is retried smaller. Nothing is allocated, but for the lists of a casting's mush as it grows.
    pub fn step(&mut self, until: f64) -> Result<StepReport, RunError> {
        assert!(until > self.time() && until.is_finite(), "a step goes forwards to a finite time");
        self.0.step(until)
    }

    /// Steps until the time is `until` (s).
    pub fn run_until(&mut self, until: f64) -> Result<(), RunError> {
        while self.time() < until {
            self.step(until)?;
        }
        Ok(())
    }

    /// Saves the state, or restores one that a simulation of the same problem saved. A restored simulation
    /// goes on bit for bit like the one that was saved.
    pub fn exchange_state(&mut self, archive: &mut dyn Archive) {
        self.0.exchange_state(archive);
    }

    /// The problem being solved.
    pub fn problem(&self) -> &Problem {
        self.0.problem()
    }

    /// How the grid is divided between processes.
    pub fn partition(&self) -> &Partition {
        self.0.partition()
    }

    /// The time reached, s.
    pub fn time(&self) -> f64 {
        self.0.time()
    }

    /// The work done so far.
    pub fn statistics(&self) -> Statistics {
        self.0.statistics()
    }

    /// Totals and extremes of the present state.
    pub fn diagnostics(&self) -> Diagnostics {
        self.0.diagnostics()
    }

    /// A copy of every result field, in this process's block.
    pub fn fields(&self) -> Vec<CellField> {
        self.0.fields()
    }

    /// The named values at a point (m), interpolated linearly between cell centres.
    pub fn sample(&self, point: [f64; 3]) -> Vec<(&'static str, f64)> {
        self.0.sample(point)
    }

    /// When its tables and pulses turn.
    pub fn forcing(&self) -> &Forcing {
        self.0.forcing()
    }

    /// The centre of the cell where a limit held the last step most, m.
    pub fn bottleneck(&self, limit: Limit) -> [f64; 3] {
        self.0.bottleneck(limit)
    }

    /// The largest `Pe*` in a mush whose drag is given by a constant.
    pub fn largest_mush_peclet(&self) -> f64 {
        self.0.largest_mush_peclet()
    }

    /// The number of a material of which a piece of solid is held by nothing against gravity, and a point in that piece (m).
    pub fn loose_solid(&self) -> Option<(usize, [f64; 3])> {
        self.0.loose_solid()
    }

    /// A copy of the result field with this name.
    pub fn field(&self, name: &str) -> Option<CellField> {
        self.fields().into_iter().find(|field| field.name == name)
    }
}

/// What happened in one step.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct StepReport {
    /// Its length, s.
    pub step: f64,
    /// How many longer attempts failed first.
    pub failures: u32,
    /// Whether stability held it below the fixed step that the case asks for.
    pub limited: bool,
    /// The relative change of temperature or velocity if this step's rate went on for as long again as
    /// the run has lasted.
    pub unsteadiness: f64,
    /// What set its length.
    pub limit: Limit,
    /// Whether the state is steady, and stays so when disturbed. Only a case with `stop: Steady` looks for that.
    pub steady: bool,
    /// Whether it froze the last of the liquid.
    pub frozen: bool,
    /// Whether it melted the last of the solid.
    pub melted: bool,
    /// Whether it left a material above its boiling point, with no evaporation to cool it.
    pub boils: bool,
    /// What it left above its boiling point, cooled by evaporation or not.
    pub boiling: Option<Boiling>,
}

/// A material that is past its boiling point; or, under a beam, so hot that it may be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Boiling {
    /// Its place among the case's materials.
    pub material: usize,
    /// Whether its surface loses the heat of evaporation there.
    pub evaporates: bool,
}

/// A result field, in SI units.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CellField {
    /// Its name in the result files.
    pub name: &'static str,
    /// Values per cell: 1, or 3 for a vector.
    pub components: usize,
    /// Cell by cell with x fastest, then y, then z.
    pub values: Vec<f64>,
}

/// Totals and extremes at one time. A direction the mesh lacks counts as one metre long.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Diagnostics {
    /// s.
    pub time: f64,
    /// The mean by volume, over the materials that melt or freeze within the case's temperatures.
    pub liquid_fraction: f64,
    /// That of each material by itself, in the case's order.
    pub liquid_fractions: Vec<f64>,
    /// When the last of the solid first melted, s.
    pub melted_at: Option<f64>,
    /// When the last of the liquid first froze, s.
    pub frozen_at: Option<f64>,
    /// m/s.
    pub max_speed: f64,
    /// K.
    pub min_temperature: f64,
    /// K.
    pub max_temperature: f64,
    /// The highest that that has been after any step, K.
    pub peak_temperature: f64,
    /// The energy stored since time zero, J.
    pub energy_gained: f64,
    /// The gap between that and the net heat that entered, over all the heat that crossed the boundaries.
    pub energy_error: f64,
    /// The heat entering through each boundary and then from each source and beam, W.
    pub heat_flows: Vec<f64>,
    /// The root mean square of `C/C0 − 1` over the alloys.
    pub segregation_index: f64,
    /// The gap between the change in solute and what was fed, over the solute present.
    pub solute_error: f64,
    /// The like gap for the mass of materials that shrink.
    pub mass_error: f64,
    /// What has entered through the feeds, kg.
    pub fed_mass: f64,
    /// The shrinkage that no feed could reach, m³; negative for trapped expansion.
    pub unfed_volume: f64,
    /// The melt pool, in a case with a beam or a free surface.
    pub pool: PoolSize,
    /// All that has ever been in it, across and along the longest leg of the beam's path.
    pub fusion: PoolSize,
    /// What shrinkage and gas have left empty.
    pub voids: Voids,
}

/// A part of the time step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Convection of heat, conduction and phase change.
    Energy,
    /// The velocity predictor.
    Momentum,
    /// The pressure correction.
    Pressure,
    /// The transport of solute and mass.
    Solute,
    /// A casting's pipe, cavities and pores.
    Porosity,
}

impl Stage {
    /// Every stage.
    pub const ALL: &[Self] = &[Self::Energy, Self::Momentum, Self::Pressure, Self::Solute, Self::Porosity];

    /// Its name in the summary.
    pub fn name(self) -> &'static str {
        match self {
            Self::Energy => "energy",
            Self::Momentum => "momentum",
            Self::Pressure => "pressure",
            Self::Solute => "solute",
            Self::Porosity => "porosity",
        }
    }
}

/// The work a simulation has done.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Statistics {
    /// Steps accepted.
    pub steps: u64,
    /// Attempts that failed and were retried smaller.
    pub failed_steps: u64,
    /// Passes over the equations: one a step for PISO, many for SIMPLE.
    pub passes: u64,
    pub(crate) stages: [(Duration, u64); Stage::ALL.len()],
    pub(crate) shortfalls: [u64; Shortfall::ALL.len()],
}

impl Statistics {
    pub(crate) fn record(&mut self, stage: Stage, time: Duration, iterations: usize) {
        self.stages[stage as usize].0 += time;
        self.stages[stage as usize].1 += iterations as u64;
    }

    /// How many steps fell short in one way.
    pub fn shortfalls(&self, shortfall: Shortfall) -> u64 {
        self.shortfalls[shortfall as usize]
    }

    /// The wall time spent in a stage.
    pub fn time(&self, stage: Stage) -> Duration {
        self.stages[stage as usize].0
    }

    /// A stage's iterations: sweeps or Newton iterations for energy, substeps for solute, linear ones for the others.
    pub fn iterations(&self, stage: Stage) -> u64 {
        self.stages[stage as usize].1
    }
}
