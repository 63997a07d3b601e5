//! The results folder. `docs/results.md` describes each file.

mod folder;
pub(crate) mod fronts;
mod summary;
mod tables;
mod vtk;

pub(crate) use folder::Folder;
use meltfront_solver::Simulation;
pub(crate) use summary::Status;
use tables::Table;
use vtk::Series;
pub(crate) use vtk::regions_file;

use crate::{Case, Error, Outcome};

/// The version of the results' layout, which `summary.json` records.
const FORMAT: u32 = 1;

pub(crate) const SERIES_FILE: &str = "fields.pvd";
pub(crate) const LOG_FILE: &str = "run.log";

/// The open results of a run.
pub(crate) struct Results<'a> {
    case: &'a Case,
    folder: &'a Folder,
    series: Series,
    history: Table,
    probes: Table,
    fronts: Table,
    profiles: Option<Table>,
    /// The times of the last row of the history, and of the last snapshot.
    last_row: Option<f64>,
    last_snapshot: Option<f64>,
}

impl<'a> Results<'a> {
    pub fn create(case: &'a Case, folder: &'a Folder) -> Result<Self, Error> {
        folder.write(crate::case::CASE_FILE, case.to_ron().as_bytes())?;
        case.attachments().iter().try_for_each(|(name, content)| folder.write(name, content))?;
        Ok(Self {
            case,
            folder,
            series: Series::default(),
            history: Table::create(folder, "history.csv")?,
            probes: Table::create(folder, "probes.csv")?,
            fronts: Table::create(folder, "fronts.csv")?,
            profiles: (!case.schedule().lines.is_empty()).then(|| Table::create(folder, "profiles.csv")).transpose()?,
            last_row: None,
            last_snapshot: None,
        })
    }

    /// Adds the present state to the history and the probes, unless it is there already.
    pub fn write_row(&mut self, simulation: &Simulation, step: f64) -> Result<(), Error> {
        if self.last_row.replace(simulation.time()) == Some(simulation.time()) {
            return Ok(());
        }
        self.history.write_named(&tables::history_row(simulation, step))?;
        self.probes.write_named(&tables::probe_row(simulation, &self.case.schedule().probes))
    }

    /// Writes the fields and the fronts as well, and brings every file up to date.
    pub fn write_snapshot(&mut self, simulation: &Simulation, step: f64) -> Result<(), Error> {
        self.write_row(simulation, step)?;
        let time = simulation.time();
        if self.last_snapshot.replace(time) == Some(time) {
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
        self.series.add(self.folder, &problem.mesh, time, fields)?;
        [&mut self.history, &mut self.probes, &mut self.fronts].into_iter().try_for_each(Table::flush)
    }

    pub fn write_summary(&self, outcome: &Outcome, status: &Status) -> Result<(), Error> {
        self.folder.write("summary.json", summary::to_json(self.case, outcome, status).as_bytes())
    }
}
