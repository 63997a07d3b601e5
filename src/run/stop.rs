//! Ending a run early, at the case's `time.stop`.

use meltfront_solver::Archive;

use crate::case::Stop;
use crate::{Case, RunError, Simulation, StepReport};

/// A run is steady once [`StepReport::unsteadiness`] has been below this many times the solver's
/// tolerance for [`STEADY_STEPS`] in a row.
const STEADY_PER_TOLERANCE: f64 = 100.0;
const STEADY_STEPS: u32 = 3;

/// Watches the steps for the case's `time.stop`.
pub(super) struct StopWatch {
    stop: Stop,
    /// Until this time a boundary value still changes, so no state is steady.
    settled_from: f64,
    steady_below: f64,
    steady_steps: u32,
    /// Whether the last step froze the last liquid, and whether it melted the last solid.
    ended: [bool; 2],
}

impl StopWatch {
    pub fn new(case: &Case) -> Self {
        let changes = case
            .problem()
            .time_tables()
            .flat_map(|table| table.points().windows(2))
            .filter(|ends| ends[0].1 != ends[1].1);
        let is_pulsed = case.problem().beams.iter().any(|beam| beam.pulse.is_some());
        let settled_from = changes.map(|ends| ends[1].0).fold(if is_pulsed { f64::INFINITY } else { 0.0 }, f64::max);
        Self {
            stop: case.schedule().stop,
            settled_from,
            steady_below: STEADY_PER_TOLERANCE * case.problem().numerics.tolerance,
            steady_steps: 0,
            ended: [false; 2],
        }
    }

    pub fn exchange_state(&mut self, archive: &mut dyn Archive) {
        let mut numbers = [f64::from(self.steady_steps), f64::from(self.ended[0]), f64::from(self.ended[1])];
        archive.exchange("stop", &mut numbers);
        (self.steady_steps, self.ended) = (numbers[0] as u32, [numbers[1] > 0.0, numbers[2] > 0.0]);
    }

    pub fn see(&mut self, time: f64, report: StepReport) {
        let steady = time > self.settled_from && report.unsteadiness < self.steady_below;
        self.steady_steps = if steady { self.steady_steps.saturating_add(1) } else { 0 };
        self.ended = [report.frozen, report.melted];
    }

    pub fn has_stopped(&self) -> bool {
        match self.stop {
            Stop::End => false,
            Stop::Frozen => self.ended[0],
            Stop::Melted => self.ended[1],
            Stop::Steady => self.steady_steps >= STEADY_STEPS,
        }
    }
}

/// Steps to the case's end, or until its `time.stop`, and writes nothing.
pub(crate) fn solve(case: &Case) -> Result<Simulation, RunError> {
    let (mut simulation, mut watch) = (Simulation::new(case), StopWatch::new(case));
    while simulation.time() < case.end_time() && !watch.has_stopped() {
        let report = simulation.step(case.end_time())?;
        watch.see(simulation.time(), report);
    }
    Ok(simulation)
}
