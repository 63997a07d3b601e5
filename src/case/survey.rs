//! What can be said of a case without running it: its dimensionless numbers, its size, and likely slips.

use meltfront_physics::Melting;
use meltfront_solver::{FlowCondition, HeatCondition, Problem};

use super::error::Fault;
use super::format::CaseFile;
use super::{Case, Schedule};

/// Pools are numbered in 32 bits.
const MOST_CELLS: f64 = 4e9;

/// Bytes a cell takes in a snapshot: six numbers of eight bytes, in base 64.
const SNAPSHOT_BYTES: f64 = 64.0;

/// The figures that `check` prints.
pub(crate) struct Survey {
    /// Name, value, and what it is based on.
    pub numbers: Vec<(&'static str, f64, String)>,
    pub memory_bytes: f64,
    pub result_bytes: f64,
}

impl Survey {
    pub fn new(case: &Case) -> Self {
        let problem = case.problem();
        Self {
            numbers: dimensionless_numbers(problem),
            memory_bytes: memory_bytes(problem.mesh.counts(), problem.has_flow()),
            result_bytes: result_bytes(problem, case.schedule()),
        }
    }
}

/// The coldest and the hottest temperature the case names, K.
fn named_temperatures(problem: &Problem) -> (f64, f64) {
    let outside = problem.boundaries.iter().filter_map(|boundary| match &boundary.heat {
        HeatCondition::Temperature(table) | HeatCondition::Convection { ambient: table, .. } => Some(table.range()),
        _ => None,
    });
    let start = problem.initial.temperature;
    outside.fold((start, start), |(coldest, hottest), (low, high)| (coldest.min(low), hottest.max(high)))
}

fn dimensionless_numbers(problem: &Problem) -> Vec<(&'static str, f64, String)> {
    let (material, mut numbers) = (&problem.material, Vec::new());
    let (coldest, hottest) = named_temperatures(problem);
    let mut in_liquid = hottest - coldest;
    if let Melting::Range { solidus, liquidus } = material.melting {
        in_liquid = (hottest - solidus.max(coldest)).max(0.0);
        let (difference, heat, basis) =
            if problem.initial.temperature > solidus || problem.initial.liquid_fraction > 0.5 {
                (liquidus - coldest, material.specific_heat.solid, "below the liquidus")
            } else {
                (hottest - solidus, material.specific_heat.liquid, "above the solidus")
            };
        if difference > 0.0 {
            numbers.push((
                "Ste",
                heat * difference / material.latent_heat,
                format!("Stefan number, for {difference:.4} K {basis}"),
            ));
        }
    }
    let Some(liquid) = &material.liquid else { return numbers };
    let viscosity = liquid.viscosity / material.density;
    let diffusivity = material.conductivity.liquid / (material.density * material.specific_heat.liquid);
    numbers.push(("Pr", viscosity / diffusivity, "Prandtl number of the liquid".to_owned()));
    let extent_along = |direction: [f64; 3]| {
        let size = direction.iter().map(|component| component * component).sum::<f64>().sqrt();
        (
            size,
            problem
                .mesh
                .axes
                .iter()
                .zip(direction)
                .map(|(axis, component)| axis.length() * component.abs() / size)
                .sum::<f64>(),
        )
    };
    let (gravity, height) = extent_along(problem.gravity);
    let rayleigh = gravity * liquid.thermal_expansion.abs() * in_liquid * height.powi(3) / (viscosity * diffusivity);
    if problem.has_flow() && rayleigh > 0.0 {
        numbers.push((
            "Ra",
            rayleigh,
            format!("Rayleigh number, for {in_liquid:.4} K in the liquid and a height of {height:.4} m"),
        ));
    }
    for boundary in &problem.boundaries {
        if let FlowCondition::Moving(velocity) = boundary.flow
            && velocity != [0.0; 3]
        {
            let (speed, length) = extent_along(velocity);
            numbers.push(("Re", speed * length / viscosity, format!("Reynolds number of the wall {}", boundary.name)));
        }
    }
    numbers
}

/// An estimate of the peak memory, from the number of fields and their padding.
fn memory_bytes(counts: [usize; 3], flow: bool) -> f64 {
    let dimensions = counts.iter().rposition(|&cells| cells > 1).map_or(1.0, |axis| axis as f64 + 1.0);
    let padded = (counts[0] as f64 + 8.0)
        * counts[1..].iter().map(|&cells| if cells > 1 { cells as f64 + 4.0 } else { 1.0 }).product::<f64>();
    let fields = 36.0 + 2.0 * dimensions + if flow { 7.0 + 11.0 * dimensions } else { 0.0 };
    8.0 * fields * padded
}

fn result_bytes(problem: &Problem, schedule: &Schedule) -> f64 {
    SNAPSHOT_BYTES * problem.mesh.cells() as f64 * (schedule.times.len() + 1) as f64
}

/// The memory free for a run, where the system tells.
fn available_bytes() -> Option<f64> {
    let report = std::fs::read_to_string("/proc/meminfo").ok()?;
    let kibibytes = report.lines().find_map(|line| line.strip_prefix("MemAvailable:"))?;
    Some(1024.0 * kibibytes.trim().trim_end_matches("kB").trim().parse::<f64>().ok()?)
}

/// Refuses a mesh that cannot fit, before anything is allocated for it.
pub(super) fn check_memory(counts: [usize; 3], flow: bool) -> Result<(), Fault> {
    let cells: f64 = counts.iter().map(|&cells| cells as f64).product();
    let largest = super::build::AXIS_NAMES[(0..3).rev().max_by_key(|&axis| counts[axis]).unwrap_or(0)];
    let (needed, available) = (memory_bytes(counts, flow), available_bytes().unwrap_or(f64::INFINITY));
    let problem = if cells > MOST_CELLS {
        format!("{cells:.3e} cells are more than the limit of {MOST_CELLS:e}")
    } else {
        format!(
            "{cells:.3e} cells need about {:.1} GB of memory, and {:.1} GB are available",
            needed / 1e9,
            available / 1e9
        )
    };
    Fault::unless(
        cells <= MOST_CELLS && needed <= available,
        &[largest, "cells"],
        problem,
        "use fewer cells; a grading puts them where they count",
    )
}

/// Settings that are allowed but probably not meant.
pub(super) fn warnings(file: &CaseFile, problem: &Problem, schedule: &Schedule) -> Vec<Fault> {
    let mut warnings = Vec::new();
    let mut warn_if = |doubtful: bool, path: &[&str], problem: &str, remedy: &str| {
        warnings.extend(Fault::unless(!doubtful, path, problem, remedy).err());
    };
    let dimensions = problem.mesh.axes.len();
    warn_if(
        dimensions == 2 && problem.gravity[2] != 0.0,
        &["gravity"],
        "gravity along z has no effect on a 2-D mesh",
        "a 2-D mesh lies in x and y: write gravity: (0, -9.81, 0)",
    );
    warn_if(
        dimensions > 1
            && problem.gravity != [0.0; 3]
            && problem.material.liquid.is_some()
            && file.materials[&file.fill].thermal_expansion.is_none()
            && !problem.has_flow(),
        &["materials", &file.fill, "thermal_expansion"],
        "without a thermal expansion, gravity drives no flow",
        "add thermal_expansion, or remove gravity",
    );
    for (key, given) in [("max_step", file.time.max_step.is_some()), ("courant", file.time.courant.is_some())] {
        warn_if(
            given && file.time.step.is_some(),
            &["time", key],
            "this has no effect, since time.step fixes the step",
            "remove one of the two",
        );
    }
    let end = file.time.end.0;
    warn_if(
        file.output.at.iter().any(|time| time.0 > end),
        &["output", "at"],
        "times after the end are not written",
        "remove them, or end the run later",
    );
    if let Melting::Range { solidus, liquidus } = problem.material.melting {
        let (start, fraction) = (problem.initial.temperature, file.initial.liquid_fraction.map(|fraction| fraction.0));
        let implied = if start <= solidus { 0.0 } else { ((start - solidus) / (liquidus - solidus)).min(1.0) };
        warn_if(
            fraction.is_some_and(|fraction| (fraction - implied).abs() > 1e-6) && (start, start) != (solidus, liquidus),
            &["initial", "liquid_fraction"],
            &format!("the initial temperature already sets the liquid fraction, to {implied}"),
            "this key counts only for a start exactly at a sharp melting point: remove it, or change the temperature",
        );
    }
    let gigabytes = result_bytes(problem, schedule) / 1e9;
    warn_if(
        gigabytes > 20.0,
        &["output", "every"],
        &format!("the snapshots will take about {gigabytes:.0} GB"),
        "write less often",
    );
    warnings
}
