//! A whole run: the time loop, and the results it leaves.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use meltfront_physics::Mush;

use crate::case::Stop;
use crate::output::{Folder, LOG_FILE, Results, Status};
use crate::{Case, Diagnostics, InputError, RunError, Simulation, Statistics, StepReport};

/// Rows of history between the start and the end, besides those at snapshots, if there are steps enough.
const HISTORY_ROWS: f64 = 1000.0;

/// A run is steady once [`StepReport::unsteadiness`] has been below this many times the solver's
/// tolerance for [`STEADY_STEPS`] in a row.
const STEADY_PER_TOLERANCE: f64 = 100.0;
const STEADY_STEPS: u32 = 3;

/// Past this `Pe*`, flow carries more heat across the mush than conduction does (Ebrahimi et al.).
const SENSITIVE_ABOVE: f64 = 1.0;

/// How to run a case.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RunOptions {
    /// Replace the results of an earlier run. Only files that meltfront wrote are removed.
    pub overwrite: bool,
    /// The number of threads; by default, one for each core.
    pub threads: Option<usize>,
}

/// Why a run did not finish.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input or the results folder is unfit; no step was taken.
    #[error(transparent)]
    Input(#[from] InputError),
    /// No step could be made to succeed. What was written is kept.
    #[error(transparent)]
    Run(#[from] RunError),
    /// A result could not be written. Earlier ones are whole.
    #[error("cannot write {}: {source}", path.display())]
    #[non_exhaustive]
    Output {
        /// The file.
        path: PathBuf,
        /// What the system said.
        source: std::io::Error,
    },
}

/// Where a run ended, and what it cost.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The final totals.
    pub diagnostics: Diagnostics,
    /// The work done.
    pub statistics: Statistics,
    /// Including output.
    pub wall_seconds: f64,
    /// The size of the thread pool.
    pub threads: usize,
    /// Those of the case, and any that the run added.
    pub warnings: Vec<String>,
    /// For each of the case's references, its name and how far the run is from it, in words.
    pub comparisons: Vec<(String, String)>,
}

/// What a run tells whoever is watching it.
pub(crate) enum Event<'a> {
    Stepped(&'a Simulation),
    Warning(&'a str),
}

/// Solves a case to its end, and writes the results into `folder`.
///
/// # Errors
/// If the folder holds results already or cannot be written, or if the run cannot go on.
pub fn run(case: &Case, folder: impl AsRef<Path>, options: &RunOptions) -> Result<Outcome, Error> {
    run_watched(case, folder.as_ref(), options, &mut |_| ())
}

pub(crate) fn run_watched(
    case: &Case,
    path: &Path,
    options: &RunOptions,
    watch: &mut (dyn FnMut(Event) + Send),
) -> Result<Outcome, Error> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(options.threads.unwrap_or(0)).build();
    let pool = pool.map_err(|error| {
        InputError::plain(format!("cannot start the threads: {error}"), "ask for fewer with --threads")
    })?;
    let folder = Arc::new(Folder::create(path, options.overwrite)?);
    let log = tracing_subscriber::fmt().with_target(false).with_writer(Mutex::new(folder.open(LOG_FILE)?)).finish();
    // From inside the pool, sharing a sweep between threads costs a fifth of what it does from outside.
    pool.install(|| {
        tracing::subscriber::with_default(log, || {
            let (started, results) = (Instant::now(), Results::create(case, &folder)?);
            Run {
                case,
                simulation: Simulation::new(case),
                results,
                watch,
                started,
                warnings: Vec::new(),
                last_step: 0.0,
            }
            .complete()
        })
    })
}

/// Watches the steps for the case's `time.stop`.
struct StopWatch {
    stop: Stop,
    /// Until this time a boundary value still changes, so no state is steady.
    settled_from: f64,
    steady_below: f64,
    steady_steps: u32,
}

impl StopWatch {
    pub fn new(case: &Case) -> Self {
        let changes = case
            .problem()
            .time_tables()
            .flat_map(|table| table.points().windows(2))
            .filter(|ends| ends[0].1 != ends[1].1);
        let settled_from = changes.map(|ends| ends[1].0).fold(0.0, f64::max);
        Self {
            stop: case.schedule().stop,
            settled_from,
            steady_below: STEADY_PER_TOLERANCE * case.problem().numerics.tolerance,
            steady_steps: 0,
        }
    }

    pub fn has_stopped(&mut self, time: f64, report: StepReport) -> bool {
        let steady = time > self.settled_from && report.unsteadiness < self.steady_below;
        self.steady_steps = if steady { self.steady_steps + 1 } else { 0 };
        match self.stop {
            Stop::End => false,
            Stop::Frozen => report.frozen,
            Stop::Melted => report.melted,
            Stop::Steady => self.steady_steps >= STEADY_STEPS,
        }
    }
}

/// Steps to the case's end, or until its `time.stop`, and writes nothing.
pub(crate) fn solve(case: &Case) -> Result<Simulation, RunError> {
    let (mut simulation, mut watch) = (Simulation::new(case), StopWatch::new(case));
    while simulation.time() < case.end_time() {
        let report = simulation.step(case.end_time())?;
        if watch.has_stopped(simulation.time(), report) {
            break;
        }
    }
    Ok(simulation)
}

struct Run<'a> {
    case: &'a Case,
    simulation: Simulation,
    results: Results<'a>,
    watch: &'a mut (dyn FnMut(Event) + Send),
    started: Instant,
    warnings: Vec<String>,
    last_step: f64,
}

impl Run<'_> {
    fn complete(mut self) -> Result<Outcome, Error> {
        let [nx, ny, nz] = self.case.cells();
        tracing::info!("meltfront {}: {:?}, {nx} × {ny} × {nz} cells", env!("CARGO_PKG_VERSION"), self.case.title());
        self.case.warnings().iter().for_each(|warning| self.warn(warning.clone()));
        match self.advance().and_then(|()| self.results.wait()) {
            Ok(()) => {
                let outcome = self.outcome();
                tracing::info!("finished: {} steps in {:.2} s", outcome.statistics.steps, outcome.wall_seconds);
                // The report reads snapshots back, and should not need memory on top of the solver's.
                drop(self.simulation);
                let comparisons = self.results.close(&outcome, &Status::Finished)?;
                Ok(Outcome {
                    comparisons: comparisons.iter().map(|found| (found.name.clone(), found.describe())).collect(),
                    ..outcome
                })
            }
            Err(error) => {
                tracing::error!("{error}");
                // The first error is the one to report, so these are only tried.
                if matches!(error, Error::Run(_)) {
                    let _ = self.results.write_stop(&self.simulation.0, self.last_step, true);
                }
                let _ = self.results.wait();
                let _ = self.results.close(&self.outcome(), &Status::Failed(error.to_string()));
                Err(error)
            }
        }
    }

    fn advance(&mut self) -> Result<(), Error> {
        let schedule = self.case.schedule();
        let row_interval = self.case.end_time() / HISTORY_ROWS;
        let (mut watch, mut warned_of_limit) = (StopWatch::new(self.case), false);
        self.snapshot()?;
        for (until, is_snapshot) in schedule.stops() {
            while self.simulation.time() < until {
                let before = self.simulation.time();
                let report = self.simulation.step(until)?;
                self.last_step = report.step;
                if (report.limited || report.failures > 0)
                    && !warned_of_limit
                    && self.case.problem().numerics.step.is_some()
                {
                    warned_of_limit = true;
                    self.warn(format!(
                        "from t = {before:.4e} s, steps shorter than time.step were needed ({:.3e} s)\nhelp: remove time.step to have the step chosen for you; only the algorithm Simple can pass a Courant number of 1 or 2",
                        report.step
                    ));
                }
                if (self.simulation.time() / row_interval).floor() > (before / row_interval).floor() {
                    self.results.write_row(&self.simulation.0, report.step)?;
                }
                (self.watch)(Event::Stepped(&self.simulation));
                if watch.has_stopped(self.simulation.time(), report) {
                    tracing::info!("stopping early: {:?}", schedule.stop);
                    return self.snapshot();
                }
            }
            if is_snapshot {
                self.snapshot()?
            } else {
                self.results.write_stop(&self.simulation.0, self.last_step, false)?
            }
        }
        if schedule.stop != Stop::End {
            self.warn(format!("time.end came before the run was {:?}\nhelp: end the run later", schedule.stop));
        }
        Ok(())
    }

    fn snapshot(&mut self) -> Result<(), Error> {
        let was_insensitive = self.results.mush_peclet <= SENSITIVE_ABOVE;
        self.results.write_stop(&self.simulation.0, self.last_step, true)?;
        let mut liquids = self.case.problem().materials.iter().filter_map(|material| material.liquid.as_ref());
        if was_insensitive
            && self.results.mush_peclet > SENSITIVE_ABOVE
            && liquids.any(|liquid| matches!(liquid.mush, Mush::CarmanKozeny { .. }))
        {
            self.warn(format!(
                "the answer will depend on the mushy constant: the mush Péclet number is {:.1} at t = {} s\nhelp: measure how much with `meltfront study DIR --mush 1e4,1e6,1e8`",
                self.results.mush_peclet,
                self.simulation.time()
            ));
        }
        let outcome = self.outcome();
        let Diagnostics { time, liquid_fraction, max_speed, energy_error, .. } = outcome.diagnostics;
        tracing::info!(
            "t = {time} s, step {} of {:.3e} s: liquid fraction {liquid_fraction:.5}, top speed {max_speed:.3e} m/s, energy error {energy_error:.1e}",
            outcome.statistics.steps,
            self.last_step
        );
        self.results.write_summary(&outcome, &Status::Running, &[])
    }

    fn warn(&mut self, warning: String) {
        tracing::warn!("{warning}");
        (self.watch)(Event::Warning(&warning));
        self.warnings.push(warning);
    }

    fn outcome(&self) -> Outcome {
        Outcome {
            diagnostics: self.simulation.diagnostics(),
            statistics: self.simulation.statistics(),
            wall_seconds: self.started.elapsed().as_secs_f64(),
            threads: rayon::current_num_threads(),
            warnings: self.warnings.clone(),
            comparisons: Vec::new(),
        }
    }
}
