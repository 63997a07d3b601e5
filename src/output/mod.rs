//! The results folder. `docs/results.md` describes each file.

mod folder;
pub(crate) mod fronts;
mod stored;
mod summary;
pub(crate) mod tables;
mod vtk;

use std::sync::Arc;

pub(crate) use folder::Folder;
use meltfront_solver::Simulation;
pub(crate) use stored::{Records, Snapshot, Stored};
pub(crate) use summary::Status;
use tables::Table;
use vtk::Series;
pub(crate) use vtk::regions_file;

use crate::report::{self, Comparison};
use crate::{Case, Error, Outcome};

/// The version of the results' layout, which `summary.json` records.
const FORMAT: u32 = 1;

pub(crate) const SERIES_FILE: &str = "fields.pvd";
const SUMMARY_FILE: &str = "summary.json";
pub(crate) const PARAVIEW_FILE: &str = "open_in_paraview.py";
pub(crate) const LOG_FILE: &str = "run.log";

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
    last_row: Option<f64>,
    last_stop: Option<f64>,
    /// The largest `Pe*` in any snapshot.
    pub mush_peclet: f64,
}

impl<'a> Results<'a> {
    pub fn create(case: &'a Case, folder: &'a Arc<Folder>) -> Result<Self, Error> {
        folder.write(crate::case::CASE_FILE, case.to_ron().as_bytes())?;
        case.attachments().iter().try_for_each(|(name, content)| folder.write(name, content))?;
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
            series: Series::default(),
            history: Table::create(folder, "history.csv")?,
            probes: Table::create(folder, "probes.csv")?,
            fronts: Table::create(folder, "fronts.csv")?,
            profiles: (!case.schedule().lines.is_empty()).then(|| Table::create(folder, "profiles.csv")).transpose()?,
            last_row: None,
            last_stop: None,
            mush_peclet: 0.0,
        })
    }

    /// Adds the present state to the history and the probes, unless it is there already.
    pub fn write_row(&mut self, simulation: &Simulation, step: f64) -> Result<(), Error> {
        if self.last_row.replace(simulation.time()) == Some(simulation.time()) {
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
        if self.last_stop.replace(time) == Some(time) {
            return Ok(());
        }
        let (problem, fields) = (simulation.problem(), simulation.fields());
        self.fronts.write_header(["time", "front", "x", "y", "z"])?;
        for (name, point) in fronts::find(problem, &fields, self.case.schedule().front_axis) {
            self.fronts
                .write_record([tables::number(time), name.to_owned()].into_iter().chain(point.map(tables::number)))?;
        }
        if let Some(table) = &mut self.profiles {
            tables::write_profiles(table, simulation, &self.case.schedule().lines)?;
        }
        let peclet = fields.iter().filter(|field| field.name == "mush_peclet").flat_map(|field| &field.values);
        self.mush_peclet = peclet.copied().fold(self.mush_peclet, f64::max);
        if is_snapshot {
            self.series.add(self.folder, &problem.mesh, time, fields)?;
        }
        [&mut self.history, &mut self.probes, &mut self.fronts].into_iter().try_for_each(Table::flush)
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
