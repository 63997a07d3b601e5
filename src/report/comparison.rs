//! A run's results against the reference data that its case names.

use meltfront_validation::norms::{interpolate, largest, root_mean_square};

use super::Chart;
use crate::Case;
use crate::case::{Compared, Reference};
use crate::commands::text::figure;
use crate::output::Stored;

/// How far a run is from one set of data.
pub(crate) struct Comparison {
    pub name: String,
    /// Ours less theirs, at each of their points that the run reached.
    pub differences: Vec<f64>,
    pub unit: &'static str,
    pub chart: Chart,
}

impl Comparison {
    pub fn root_mean_square(&self) -> f64 {
        root_mean_square(self.differences.iter().copied())
    }

    pub fn largest(&self) -> f64 {
        largest(self.differences.iter().copied())
    }

    pub fn describe(&self) -> String {
        let (unit, count) = (self.unit, self.differences.len());
        if count == 0 {
            return "the run reached none of its points".to_owned();
        }
        let with_unit = |value: f64| format!("{} {unit}", figure(value)).trim_end().to_owned();
        format!(
            "{} r.m.s., {} at most, over {count} points",
            with_unit(self.root_mean_square()),
            with_unit(self.largest())
        )
    }
}

/// A front's points at one time: the coordinate across the grid lines, and the position along them.
pub(super) type FrontAt = (f64, Vec<(f64, f64)>);

/// The axis that fronts and pictures show besides that of the fronts: the one most along gravity.
pub(super) fn across_axis(case: &Case) -> usize {
    let (along, problem) = (case.schedule().front_axis, case.problem());
    let rank = |axis: &usize| (problem.mesh.counts()[*axis] > 1, problem.gravity[*axis].abs().to_bits());
    (0..3).rev().filter(|&axis| axis != along).max_by_key(rank).unwrap_or(1)
}

/// The first crossing of each grid line in the middle plane, time by time.
pub(super) fn fronts(case: &Case, stored: &Stored, name: &str) -> Vec<FrontAt> {
    let (along, across) = (case.schedule().front_axis, across_axis(case));
    let third = 3 - along - across;
    let middle = case
        .problem()
        .mesh
        .axes
        .get(third)
        .map_or(0.0, |axis| axis.centre(axis.cell_at(axis.start() + 0.5 * axis.length())));
    let rows = stored.fronts.select(["time", "x", "y", "z"], Some(name));
    let at_one_time = |rows: &[[f64; 4]]| {
        let mut points: Vec<_> =
            rows.iter().filter(|row| row[1 + third] == middle).map(|row| (row[1 + across], row[1 + along])).collect();
        points.dedup_by_key(|point| point.0);
        (rows[0][0], points)
    };
    rows.chunk_by(|a, b| a[0] == b[0]).map(at_one_time).filter(|front| !front.1.is_empty()).collect()
}

fn within(curve: &[(f64, f64)], x: f64) -> Option<f64> {
    let slack = 1e-9 * x.abs();
    (curve.first()?.0 - slack <= x && x <= curve.last()?.0 + slack).then(|| interpolate(curve, x))
}

fn compare_fronts(case: &Case, stored: &Stored, reference: &Reference, name: &str) -> Comparison {
    let ours = fronts(case, stored, name);
    let history_at =
        |across: f64| ours.iter().map(|(time, points)| (*time, 1e3 * interpolate(points, across))).collect::<Vec<_>>();
    let differences = reference
        .rows
        .iter()
        .filter_map(|&[time, across, position]| Some(within(&history_at(across), time)? - 1e3 * position));
    let axis_label = |axis: usize| format!("{}, mm", ["x", "y", "z"][axis]);
    let (title, along) =
        (format!("{}: dots, against this run's lines", reference.name), axis_label(case.schedule().front_axis));
    let mut chart = Chart::new(&title, &along, &axis_label(across_axis(case)));
    if reference.rows.iter().all(|row| row[1] == reference.rows[0][1]) {
        chart = Chart::new(title, "time, s", &along);
        chart
            .line("", history_at(reference.rows[0][1]))
            .dots("", reference.rows.iter().map(|row| (row[0], 1e3 * row[2])));
    } else {
        for (time, points) in &ours {
            let theirs: Vec<_> = reference
                .rows
                .iter()
                .filter(|row| (row[0] - time).abs() <= 1e-9 * time)
                .map(|row| (1e3 * row[2], 1e3 * row[1]))
                .collect();
            if !theirs.is_empty() {
                chart
                    .line(format!("{} s", figure(*time)), points.iter().map(|point| (1e3 * point.1, 1e3 * point.0)))
                    .dots("", theirs);
            }
        }
    }
    Comparison { name: reference.name.clone(), differences: differences.collect(), unit: "mm", chart }
}

pub(super) fn unit_of(quantity: &str) -> &'static str {
    match quantity {
        _ if quantity.starts_with("heat_flow") => "W",
        _ if quantity.ends_with("temperature") => "K",
        _ if quantity.starts_with("velocity") || quantity.ends_with("speed") => "m/s",
        "energy_gained" => "J",
        "fed_mass" => "kg",
        _ if quantity.ends_with("volume") => "m³",
        _ if quantity.ends_with("pressure") => "Pa",
        "step" | "freezing_time" => "s",
        "thermal_gradient" => "K/m",
        "cooling_rate" => "K/s",
        "niyama" => "√(K s)/m",
        _ if quantity.starts_with("pool") => "m",
        _ => "",
    }
}

/// A result's name in words, with its unit.
pub(crate) fn label(quantity: &str) -> String {
    format!("{}, {}", quantity.replace('_', " "), unit_of(quantity)).trim_end_matches([',', ' ']).to_owned()
}

pub(crate) fn compare(case: &Case, stored: &Stored) -> Vec<Comparison> {
    let one = |reference: &Reference| {
        let (ours, quantity, argument) = match &reference.of {
            Compared::Front(name) => return compare_fronts(case, stored, reference, name),
            Compared::History(quantity) => (stored.history.curve("time", quantity), quantity, "time, s"),
            Compared::Probe { name, quantity } => {
                (stored.probes.curve("time", &format!("{name}_{quantity}")), quantity, "time, s")
            }
            Compared::Profile { line, quantity, time } => {
                let rows = stored.profiles.select(["time", "distance", quantity], Some(line));
                (
                    rows.iter()
                        .filter(|row| (row[0] - time.0).abs() <= 2e-9 * time.0)
                        .map(|row| (row[1], row[2]))
                        .collect(),
                    quantity,
                    "distance, m",
                )
            }
        };
        let differences = reference.rows.iter().filter_map(|row| Some(within(&ours, row[0])? - row[2])).collect();
        let mut chart = Chart::new(&reference.name, argument, &label(quantity));
        chart.line("this run", ours).dots(&reference.name, reference.rows.iter().map(|row| (row[0], row[2])));
        Comparison { name: reference.name.clone(), differences, unit: unit_of(quantity), chart }
    };
    case.references().iter().map(one).collect()
}
