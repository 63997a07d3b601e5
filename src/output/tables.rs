//! The CSV files.

use std::fs::File;
use std::path::PathBuf;

use meltfront_solver::Simulation;

use super::Folder;
use crate::Error;

/// The shortest text that reads back as the same number.
pub(super) fn number(value: f64) -> String {
    match value.abs() {
        0.0 => "0".to_owned(),
        1e-4..1e15 => value.to_string(),
        _ => format!("{value:e}"),
    }
}

/// A CSV file that grows row by row.
pub(super) struct Table {
    path: PathBuf,
    writer: csv::Writer<File>,
    has_header: bool,
}

impl Table {
    pub fn create(folder: &Folder, name: &str) -> Result<Self, Error> {
        Ok(Self {
            path: folder.path().join(name),
            writer: csv::Writer::from_writer(folder.open(name)?),
            has_header: false,
        })
    }

    /// Writes the header, the first time only.
    pub fn write_header<'a>(&mut self, names: impl IntoIterator<Item = &'a str>) -> Result<(), Error> {
        if std::mem::replace(&mut self.has_header, true) {
            return Ok(());
        }
        self.write_record(names.into_iter().map(as_text))
    }

    pub fn write_record(&mut self, cells: impl IntoIterator<Item = String>) -> Result<(), Error> {
        self.writer.write_record(cells).map_err(|error| Error::Output { path: self.path.clone(), source: error.into() })
    }

    pub fn write_named(&mut self, row: &[(String, f64)]) -> Result<(), Error> {
        self.write_header(row.iter().map(|cell| cell.0.as_str()))?;
        self.write_record(row.iter().map(|cell| number(cell.1)))
    }

    pub fn flush(&mut self) -> Result<(), Error> {
        self.writer.flush().map_err(|source| Error::Output { path: self.path.clone(), source })
    }
}

/// A user's name in a form that a spreadsheet will not take for a formula.
fn as_text(name: &str) -> String {
    if name.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{name}") } else { name.to_owned() }
}

pub(super) fn history_row(simulation: &Simulation, step: f64) -> Vec<(String, f64)> {
    let now = simulation.diagnostics();
    let totals = [
        ("time", now.time),
        ("liquid_fraction", now.liquid_fraction),
        ("max_speed", now.max_speed),
        ("energy_error", now.energy_error),
        ("energy_gained", now.energy_gained),
        ("min_temperature", now.min_temperature),
        ("max_temperature", now.max_temperature),
        ("step", step),
    ];
    let boundaries = simulation.problem().boundaries.iter().map(|boundary| format!("heat_flow_{}", boundary.name));
    totals.into_iter().map(|(name, value)| (name.to_owned(), value)).chain(boundaries.zip(now.heat_flows)).collect()
}

pub(super) fn probe_row(simulation: &Simulation, probes: &[(String, [f64; 3])]) -> Vec<(String, f64)> {
    let values = probes.iter().flat_map(|(probe, point)| {
        simulation.sample(*point).into_iter().map(move |(name, value)| (format!("{probe}_{name}"), value))
    });
    std::iter::once(("time".to_owned(), simulation.time())).chain(values).collect()
}
