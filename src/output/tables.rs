//! The CSV files.

use std::fs::File;
use std::path::PathBuf;

use meltfront_solver::Simulation;

use super::Folder;
use crate::Error;

/// The shortest text that reads back as the same number.
pub(crate) fn number(value: f64) -> String {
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
pub(crate) fn as_text(name: &str) -> String {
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
    let problem = simulation.problem();
    let of_alloys = [("segregation_index", now.segregation_index), ("solute_error", now.solute_error)];
    let of_shrinkage = [("mass_error", now.mass_error), ("fed_mass", now.fed_mass), ("unfed_volume", now.unfed_volume)];
    let totals = totals
        .into_iter()
        .chain(of_alloys.into_iter().filter(|_| problem.has_alloy()))
        .chain(of_shrinkage.into_iter().filter(|_| problem.has_shrinkage()));
    let heat_flows = problem.heat_inlets().map(|name| format!("heat_flow_{name}")).zip(now.heat_flows);
    totals.map(|(name, value)| (name.to_owned(), value)).chain(heat_flows).collect()
}

/// Adds the present values along each line, leaving out points that are outside the domain.
pub(super) fn write_profiles(
    table: &mut Table,
    simulation: &Simulation,
    lines: &[(String, Vec<[f64; 3]>)],
) -> Result<(), Error> {
    for (name, points) in lines {
        for &point in points.iter().filter(|&&point| crate::case::is_in_domain(point, simulation.problem())) {
            let values = simulation.sample(point);
            table.write_header(
                ["time", "line", "distance", "x", "y", "z"].into_iter().chain(values.iter().map(|value| value.0)),
            )?;
            let distance = (0..3).map(|axis| (point[axis] - points[0][axis]).powi(2)).sum::<f64>().sqrt();
            let numbers = [distance].into_iter().chain(point).chain(values.iter().map(|value| value.1));
            table.write_record([number(simulation.time()), as_text(name)].into_iter().chain(numbers.map(number)))?;
        }
    }
    table.flush()
}

pub(super) fn probe_row(simulation: &Simulation, probes: &[(String, [f64; 3])]) -> Vec<(String, f64)> {
    let values = probes.iter().flat_map(|(probe, point)| {
        simulation.sample(*point).into_iter().map(move |(name, value)| (format!("{probe}_{name}"), value))
    });
    std::iter::once(("time".to_owned(), simulation.time())).chain(values).collect()
}
