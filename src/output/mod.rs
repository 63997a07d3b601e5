//! The results folder. `docs/results.md` describes each file.

mod folder;
pub(crate) mod fronts;
mod stored;
mod summary;
pub(crate) mod tables;
mod vtk;

use std::sync::Arc;

pub(crate) use folder::{Earlier, Folder};
use meltfront_solver::{Archive, Simulation};
pub(crate) use stored::{Piece, Records, Stored};
pub(crate) use summary::Status;
use tables::Table;
use vtk::Series;
pub(crate) use vtk::write_regions;

use crate::checkpoint::{CHECKPOINT_FILE, Checkpoint, Header, Writer};
use crate::report::{self, Comparison};
use crate::{Case, CellField, Error, InputError, Outcome};

/// The version of the results' layout, which `summary.json` records.
const FORMAT: u32 = 1;

pub(crate) const SERIES_FILE: &str = "fields.pvd";
const SUMMARY_FILE: &str = "summary.json";
pub(crate) const PARAVIEW_FILE: &str = "open_in_paraview.py";
pub(crate) const LOG_FILE: &str = "run.log";

const TABLES: [&str; 4] = ["history.csv", "probes.csv", "fronts.csv", "profiles.csv"];

/// The open results of a run.
pub(crate) struct Results<'a> {
    case: &'a Case,
    folder: &'a Arc<Folder>,
    series: Series,
    history: Table,
    probes: Table,
    fronts: Table,
    profiles: Option<Table>,
    /// The times of the last row of the history, and of the last fronts.
    last_row: f64,
    last_stop: f64,
    /// The largest `Pe*` at any stop.
    pub mush_peclet: f64,
}

/// The largest `Pe*` among some fields.
pub(crate) fn largest_mush_peclet(fields: &[CellField]) -> f64 {
    fields
        .iter()
        .filter(|field| field.name == "mush_peclet")
        .flat_map(|field| &field.values)
        .copied()
        .fold(0.0, f64::max)
}

impl<'a> Results<'a> {
    /// Starts the results, or takes them back to what they were at a checkpoint.
    pub fn open(case: &'a Case, folder: &'a Arc<Folder>, checkpoint: Option<&Checkpoint>) -> Result<Self, Error> {
        let length =
            |name: &str| checkpoint.and_then(|checkpoint| checkpoint.header.tables.get(name).copied()).unwrap_or(0);
        let is_short =
            |name: &&str| std::fs::metadata(folder.path().join(name)).map_or(0, |file| file.len()) < length(name);
        if let Some(name) = TABLES.into_iter().find(is_short) {
            let problem =
                format!("{} has lost rows since the checkpoint was written", folder.path().join(name).display());
            return Err(
                InputError::plain(problem, "put the file back, or go on in a new case with `start_from`").into()
            );
        }
        let stored = |name: &str| checkpoint.and_then(|checkpoint| checkpoint.values(name)).unwrap_or_default();
        let [last_row, last_stop, mush_peclet] = stored("results").try_into().unwrap_or([-1.0, -1.0, 0.0]);
        let [history, probes, fronts, profiles] = TABLES.map(|name| move || Table::open(folder, name, length(name)));
        folder.remove(|name| [SUMMARY_FILE, report::REPORT_FILE].contains(&name))?;
        case.attachments().iter().try_for_each(|(name, content)| folder.write(name, content))?;
        folder.write(crate::case::CASE_FILE, case.to_ron().as_bytes())?;
        // A JSON string is a Python string too, so no name of a folder can turn into code.
        let location =
            serde_json::Value::from(std::path::absolute(folder.path()).unwrap_or_default().to_string_lossy());
        folder.write(
            PARAVIEW_FILE,
            include_str!("open_in_paraview.py")
                .replacen("WRITTEN_TO = \"\"", &format!("WRITTEN_TO = {location}"), 1)
                .as_bytes(),
        )?;
        Ok(Self {
            case,
            folder,
            series: Series::open(folder, stored("snapshot_times"))?,
            history: history()?,
            probes: probes()?,
            fronts: fronts()?,
            profiles: (!case.schedule().lines.is_empty()).then(profiles).transpose()?,
            last_row,
            last_stop,
            mush_peclet,
        })
    }

    /// Adds the present state to the history and the probes, unless it is there already.
    pub fn write_row(&mut self, simulation: &Simulation, step: f64) -> Result<(), Error> {
        if std::mem::replace(&mut self.last_row, simulation.time()) == simulation.time() {
            return Ok(());
        }
        self.series.check()?;
        self.history.write_named(&tables::history_row(simulation, step))?;
        self.probes.write_named(&tables::probe_row(simulation, &self.case.schedule().probes))
    }

    /// Writes the fronts and the profiles as well, and with `is_snapshot` the fields. Brings every file up to date.
    pub fn write_stop(&mut self, simulation: &Simulation, step: f64, is_snapshot: bool) -> Result<(), Error> {
        self.write_row(simulation, step)?;
        let time = simulation.time();
        let is_new = std::mem::replace(&mut self.last_stop, time) != time;
        let is_snapshot = is_snapshot && self.series.times.last() != Some(&time);
        if !is_new && !is_snapshot {
            return Ok(());
        }
        // The last snapshot's copy of the fields goes before the next is made.
        self.series.wait()?;
        let (problem, fields) = (simulation.problem(), simulation.fields());
        if is_new {
            self.write_fronts_and_profiles(simulation, &fields)?;
        }
        self.mush_peclet = self.mush_peclet.max(largest_mush_peclet(&fields));
        if is_snapshot {
            self.series.add(self.folder, &problem.mesh, time, fields)?;
        }
        self.tables().try_for_each(Table::flush)
    }

    fn write_fronts_and_profiles(&mut self, simulation: &Simulation, fields: &[CellField]) -> Result<(), Error> {
        let (schedule, time) = (self.case.schedule(), tables::number(simulation.time()));
        self.fronts.write_header(["time", "front", "x", "y", "z"])?;
        for (name, point) in fronts::find(simulation.problem(), fields, schedule.front_axis) {
            self.fronts.write_record([time.clone(), name.to_owned()].into_iter().chain(point.map(tables::number)))?;
        }
        self.profiles.iter_mut().try_for_each(|table| tables::write_profiles(table, simulation, &schedule.lines))
    }

    fn tables(&mut self) -> impl Iterator<Item = &mut Table> {
        [&mut self.history, &mut self.probes, &mut self.fronts].into_iter().chain(&mut self.profiles)
    }

    /// Puts every result so far on the disk, and then a checkpoint, into which `save` puts the state.
    pub fn write_checkpoint(&mut self, warnings: &[String], save: impl FnOnce(&mut dyn Archive)) -> Result<(), Error> {
        self.series.wait()?;
        let tables =
            self.tables().map(|table| Ok((table.name.to_owned(), table.secure()?))).collect::<Result<_, Error>>()?;
        let header = Header { case: self.case.to_ron(), warnings: warnings.to_vec(), tables };
        self.folder.write_with(CHECKPOINT_FILE, |file| {
            let mut writer = Writer::new(file, &header);
            writer.record("results", &[self.last_row, self.last_stop, self.mush_peclet]);
            writer.record("snapshot_times", &self.series.times);
            save(&mut writer);
            writer.finish()
        })
    }

    /// Returns once the snapshots that are being written in the background are whole.
    pub fn wait(&mut self) -> Result<(), Error> {
        self.series.wait()
    }

    pub fn write_summary(&self, outcome: &Outcome, status: &Status, comparisons: &[Comparison]) -> Result<(), Error> {
        self.folder.write(SUMMARY_FILE, summary::to_json(self.case, outcome, status, comparisons).as_bytes())
    }

    /// Writes the last summary and the report. Returns how the run compares with the case's references.
    pub fn close(&self, outcome: &Outcome, status: &Status) -> Result<Vec<Comparison>, Error> {
        self.write_summary(outcome, status, &[])?;
        let stored = Stored::read(self.folder.path())?;
        let comparisons = report::compare(self.case, &stored);
        self.write_summary(outcome, status, &comparisons)?;
        self.folder.write(report::REPORT_FILE, report::build(self.case, &stored, &comparisons).as_bytes())?;
        Ok(comparisons)
    }
}
