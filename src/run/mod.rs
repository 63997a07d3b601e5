//! A whole run: the time loop, and the results it leaves.

mod interface;
mod stop;
mod warnings;

use std::path::Path;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

pub use interface::{Error, Outcome, RunOptions};
use meltfront_mesh::{Partition, Team};
use meltfront_solver::Archive;
use stop::StopWatch;
pub(crate) use stop::solve;

use crate::case::Stop;
use crate::checkpoint::{CHECKPOINT_FILE, Checkpoint};
use crate::cluster::agree;
use crate::output::{Earlier, Folder, LOG_FILE, Results, Status};
use crate::{Case, Diagnostics, InputError, Simulation};

/// Rows of history each time the simulated time doubles, if there are steps enough. Since they do not depend
/// on the end, a run that is extended has the rows of an unbroken one.
const ROWS_PER_DOUBLING: f64 = 512.0;

const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(300);

/// What a run tells whoever is watching it.
pub(crate) enum Event<'a> {
    /// With the time, and a recent liquid fraction.
    Stepped(f64, f64),
    Warning(&'a str),
}

/// Solves a case to its end, and writes the results into `folder`.
///
/// # Errors
/// If the folder holds results already or cannot be written, if its checkpoint is damaged or belongs to
/// another case, or if the run is interrupted or cannot go on.
pub fn run(case: &Case, folder: impl AsRef<Path>, options: &RunOptions) -> Result<Outcome, Error> {
    run_watched(case, folder.as_ref(), (options, &Team::default()), &mut |_| ())
}

/// Every process of the team calls it alike.
pub(crate) fn run_watched(
    case: &Case,
    path: &Path,
    (options, team): (&RunOptions, &Team),
    watch: &mut (dyn FnMut(Event) + Send),
) -> Result<Outcome, Error> {
    let ([nx, ny, nz], ranks) = (case.cells(), team.ranks());
    let partition = Partition::new(case.cells(), team).ok_or_else(|| {
        let problem =
            format!("{nx} × {ny} × {nz} cells cannot be cut into {ranks} blocks that are each two cells wide");
        InputError::plain(problem, "use fewer ranks, or a number of them that has small factors")
    })?;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(options.threads.unwrap_or(0)).build();
    let pool = pool.map_err(|error| {
        InputError::plain(format!("cannot start the threads: {error}"), "ask for fewer with --threads")
    });
    let pool = agree(team, pool.map_err(Error::from))?;
    let earlier = match options {
        RunOptions { resume: true, .. } => Earlier::Resume,
        RunOptions { overwrite: true, .. } => Earlier::Remove,
        _ => Earlier::Refuse,
    };
    let take = || -> Result<_, Error> {
        let folder = Folder::take(path, earlier)?;
        Ok((folder.open(LOG_FILE)?, Arc::new(folder)))
    };
    let (log, folder) = agree(team, (team.rank() == 0).then(take).transpose())?.unzip();
    let log: Box<dyn std::io::Write + Send> = log.map_or(Box::new(std::io::sink()), |file| Box::new(file));
    let log =
        tracing_subscriber::fmt().with_target(false).log_internal_errors(false).with_writer(Mutex::new(log)).finish();
    let run = || Run::start((case, partition), (path, folder.as_ref()), options, watch)?.complete();
    // From inside the pool, sharing a sweep between threads costs a fifth of what it does from outside.
    pool.install(|| tracing::subscriber::with_default(log, run))
}

struct Run<'a> {
    case: &'a Case,
    options: &'a RunOptions,
    simulation: Simulation,
    results: Results<'a>,
    stop: StopWatch,
    watch: &'a mut (dyn FnMut(Event) + Send),
    started: Instant,
    last_checkpoint: Instant,
    /// The wall time before the run was resumed, s.
    earlier_seconds: f64,
    /// Those that the run has added to the case's.
    warnings: Vec<String>,
    last_step: f64,
}

impl<'a> Run<'a> {
    /// Starts at time zero, or at the folder's checkpoint. Nothing is changed until that has been found fit.
    fn start(
        (case, partition): (&'a Case, Partition),
        (path, folder): (&'a Path, Option<&'a Arc<Folder>>),
        options: &'a RunOptions,
        watch: &'a mut (dyn FnMut(Event) + Send),
    ) -> Result<Self, Error> {
        let (started, file, team) = (Instant::now(), path.join(CHECKPOINT_FILE), partition.team());
        let remedy = "put back a copy of it, or start again with --overwrite in place of --resume";
        let read = || -> Result<_, Error> {
            let checkpoint = Checkpoint::read(&file, remedy, folder.is_some())?;
            folder.iter().try_for_each(|_| case.check_continues(&checkpoint, path))?;
            Ok(checkpoint)
        };
        let is_resumed = team.any(folder.is_some_and(|folder| folder.holds(CHECKPOINT_FILE)));
        let mut checkpoint = agree(team, is_resumed.then(read).transpose())?;
        let mut simulation =
            Simulation(meltfront_solver::Simulation::shared(partition.clone(), case.problem().clone()));
        let (mut stop, mut numbers) = (StopWatch::new(case), [0.0; 2]);
        if let Some(checkpoint) = &mut checkpoint {
            simulation.0.exchange_state(checkpoint);
            stop.exchange_state(checkpoint);
            checkpoint.exchange("run", &mut numbers);
            let damage =
                |name| format!("the checkpoint {} is damaged: its `{name}` does not fit its case", file.display());
            agree(
                team,
                checkpoint.misfit.as_ref().map_or(Ok(()), |name| Err(InputError::plain(damage(name), remedy).into())),
            )?;
        }
        let mut results = Results::open(case, (path, folder), &partition, checkpoint.as_ref())?;
        results.liquid_fraction = simulation.diagnostics().liquid_fraction;
        let ([earlier_seconds, last_step], warnings) =
            (numbers, checkpoint.map(|checkpoint| checkpoint.header.warnings).unwrap_or_default());
        Ok(Self {
            case,
            options,
            simulation,
            results,
            stop,
            watch,
            started,
            last_checkpoint: Instant::now(),
            earlier_seconds,
            warnings,
            last_step,
        })
    }

    fn complete(mut self) -> Result<Outcome, Error> {
        let [nx, ny, nz] = self.case.cells();
        tracing::info!(
            "meltfront {}: {:?}, {nx} × {ny} × {nz} cells, from t = {} s",
            env!("CARGO_PKG_VERSION"),
            self.case.title(),
            self.simulation.time()
        );
        self.case.warnings().iter().for_each(|warning| self.announce(warning));
        let ending = self.advance();
        let status = match &ending {
            Ok(()) => Status::Finished,
            Err(Error::Interrupted { .. }) => Status::Interrupted,
            Err(error) => Status::Failed(error.to_string()),
        };
        // The first error is the one to report, so these are only tried.
        if let Err(Error::Run(_)) = ending {
            let _ = self.checkpoint().and_then(|()| self.results.write_stop(&self.simulation.0, self.last_step, true));
        }
        let _ = self.results.wait();
        let outcome = self.outcome();
        match &ending {
            Ok(()) => tracing::info!("finished: {} steps in {:.2} s", outcome.statistics.steps, outcome.wall_seconds),
            Err(error) => tracing::error!("{error}"),
        }
        // The report reads snapshots back, and should not need memory on top of the solver's.
        drop(self.simulation);
        let comparisons = ending.and(self.results.close(&outcome, &status))?;
        Ok(Outcome {
            comparisons: comparisons.iter().map(|found| (found.name.clone(), found.describe())).collect(),
            ..outcome
        })
    }

    fn advance(&mut self) -> Result<(), Error> {
        let (schedule, start) = (self.case.schedule(), self.simulation.time());
        let outcome = self.outcome();
        self.results.write_summary(&outcome, &Status::Running, &[])?;
        for (until, is_snapshot) in [(0.0, true)].into_iter().chain(schedule.stops()).filter(|stop| stop.0 >= start) {
            while self.simulation.time() < until && !self.stop.has_stopped() {
                self.mind_wall_time()?;
                self.step(until)?;
            }
            self.write_stop(is_snapshot || self.stop.has_stopped())?;
            if self.stop.has_stopped() {
                tracing::info!("stopping early: {:?}", schedule.stop);
                break;
            }
        }
        self.checkpoint()?;
        if schedule.stop != Stop::End && !self.stop.has_stopped() {
            self.warn_once("time.end came before the run was", || {
                format!("{:?}\nhelp: end the run later, and add --resume", schedule.stop)
            });
        }
        Ok(())
    }

    fn step(&mut self, until: f64) -> Result<(), Error> {
        let before = self.simulation.time();
        let report = self.simulation.step(until)?;
        let time = self.simulation.time();
        self.last_step = report.step;
        self.stop.see(time, report);
        self.warn_of_step(before, report);
        let row_interval = time.log2().floor().exp2() / ROWS_PER_DOUBLING;
        if (time / row_interval).floor() > (before / row_interval).floor() {
            self.results.write_row(&self.simulation.0, report.step)?;
        }
        (self.watch)(Event::Stepped(time, self.results.liquid_fraction));
        Ok(())
    }

    /// Writes a checkpoint if one is due, and ends the run if it is interrupted. It adds no row and no snapshot, so
    /// the results do not show where a run was broken.
    fn mind_wall_time(&mut self) -> Result<(), Error> {
        let (RunOptions { interrupt, wall_time, checkpoint_interval, .. }, now) = (self.options, Instant::now());
        let mut flags = [
            interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)),
            wall_time.is_some_and(|limit| now - self.started >= limit),
            now - self.last_checkpoint >= checkpoint_interval.unwrap_or(CHECKPOINT_INTERVAL),
        ]
        .map(f64::from);
        // Each process has its own clock and its own signals.
        self.simulation.0.partition().team().take_largest(&mut flags);
        if flags.contains(&1.0) {
            self.checkpoint()?;
        }
        let cause = ["interrupted", "interrupted by the wall-time limit"]
            .into_iter()
            .zip(flags)
            .find(|flag| flag.1 > 0.0)
            .map(|flag| flag.0);
        cause.map_or(Ok(()), |cause| Err(Error::Interrupted { time: self.simulation.time(), cause }))
    }

    fn checkpoint(&mut self) -> Result<(), Error> {
        let mut numbers = [self.wall_seconds(), self.last_step];
        self.results.write_checkpoint(&self.warnings, |archive| {
            archive.exchange("run", &mut numbers);
            self.stop.exchange_state(archive);
            self.simulation.0.exchange_state(archive);
        })?;
        self.last_checkpoint = Instant::now();
        Ok(())
    }

    fn write_stop(&mut self, is_snapshot: bool) -> Result<(), Error> {
        self.results.write_stop(&self.simulation.0, self.last_step, is_snapshot)?;
        let outcome = self.outcome();
        self.warn_of_state(&outcome.diagnostics);
        let Diagnostics { time, liquid_fraction, max_speed, energy_error, .. } = outcome.diagnostics;
        tracing::info!(
            "t = {time} s, step {} of {:.3e} s: liquid fraction {liquid_fraction:.5}, top speed {max_speed:.3e} m/s, energy error {energy_error:.1e}",
            outcome.statistics.steps,
            self.last_step
        );
        self.results.write_summary(&outcome, &Status::Running, &[])
    }

    fn wall_seconds(&self) -> f64 {
        self.earlier_seconds + self.started.elapsed().as_secs_f64()
    }

    fn outcome(&self) -> Outcome {
        Outcome {
            diagnostics: self.simulation.diagnostics(),
            statistics: self.simulation.statistics(),
            wall_seconds: self.wall_seconds(),
            threads: rayon::current_num_threads(),
            warnings: [self.case.warnings(), &self.warnings].concat(),
            comparisons: Vec::new(),
        }
    }
}
