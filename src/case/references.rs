//! Reading the data that a case lays over its results.

use meltfront_solver::Problem;

use super::build::{AXIS_NAMES, Builder};
use super::error::{Fault, suggest};
use super::files::Complaint;
use super::format::{self, CaseFile, Compared};
use super::quantity::{Kind, kind};
use super::sheet::Sheet;

/// One set of reference data, in SI units.
#[derive(Clone, Debug)]
pub(crate) struct Reference {
    pub name: String,
    pub of: Compared,
    /// Time (for a profile, distance); for a front, the coordinate across it, or else zero; and the value.
    pub rows: Vec<[f64; 3]>,
}

const FIELDS: [&str; 9] = [
    "temperature",
    "liquid_fraction",
    "velocity_x",
    "velocity_y",
    "velocity_z",
    "concentration",
    "liquid_concentration",
    "eutectic_fraction",
    "unfed_fraction",
];

const TOTALS: &[&str] = &[
    "pool_width",
    "pool_depth",
    "pool_length",
    "liquid_fraction",
    "max_speed",
    "energy_gained",
    "min_temperature",
    "max_temperature",
    "segregation_index",
    "fed_mass",
    "unfed_volume",
    "step",
];

fn column<K: Kind>(sheet: &Sheet, column: usize, unit: Option<&str>) -> Result<Vec<f64>, Complaint> {
    Ok(sheet.column::<K>(column, unit)?.iter().map(|value| value.0).collect())
}

fn rows(keys: &format::Reference, text: &str, front_axis: usize) -> Result<Vec<[f64; 3]>, Complaint> {
    let (sheet, asked) = (Sheet::parse(&keys.file, text)?, keys.columns.as_deref());
    let unit = |n: usize| keys.units.as_ref().and_then(|units| units.get(n)).map(String::as_str);
    if matches!(keys.of, Compared::Front(_)) && asked.map_or(sheet.width(), <[_]>::len) > 2 {
        let mut columns = sheet.choose_against::<kind::Time, 3>(asked)?;
        if asked.is_none() && sheet.named(AXIS_NAMES[front_axis]) == Some(columns[1]) {
            columns.swap(1, 2);
        }
        let times = column::<kind::Time>(&sheet, columns[0], unit(0))?;
        let (across, along) = (
            column::<kind::Position>(&sheet, columns[1], unit(1))?,
            column::<kind::Position>(&sheet, columns[2], unit(2))?,
        );
        return Ok((0..times.len()).map(|row| [times[row], across[row], along[row]]).collect());
    }
    let [first, second] = match keys.of {
        Compared::Profile { .. } => sheet.choose_against::<kind::Position, 2>(asked)?,
        _ => sheet.choose_against::<kind::Time, 2>(asked)?,
    };
    let is_across = |axis: usize| axis != front_axis && sheet.named(AXIS_NAMES[axis]) == Some(second);
    if matches!(keys.of, Compared::Front(_)) && asked.is_none() && (0..3).any(is_across) {
        let problem =
            format!("{} has no column for {}, along which fronts are found", keys.file, AXIS_NAMES[front_axis]);
        return Err((problem, "add it, or name the columns to read with `columns: […]`".to_owned()));
    }
    let (argument, quantity): (fn(&Sheet, usize, Option<&str>) -> _, _) = match &keys.of {
        Compared::Front(_) => (column::<kind::Time>, "position"),
        Compared::History(quantity) | Compared::Probe { quantity, .. } => (column::<kind::Time>, &**quantity),
        Compared::Profile { quantity, .. } => (column::<kind::Position>, &**quantity),
    };
    let value = match quantity {
        "position" | "pool_width" | "pool_depth" | "pool_length" => column::<kind::Position>,
        _ if quantity.starts_with("heat_flow") => column::<kind::Power>,
        _ if quantity.ends_with("temperature") => column::<kind::Temperature>,
        _ if quantity.starts_with("velocity") || quantity == "max_speed" => column::<kind::Velocity>,
        _ if quantity.ends_with("concentration") => column::<kind::Concentration>,
        _ => column::<kind::Number>,
    };
    Ok(argument(&sheet, first, unit(0))?
        .into_iter()
        .zip(value(&sheet, second, unit(1))?)
        .map(|(x, y)| [x, 0.0, y])
        .collect())
}

fn check_names(of: &Compared, output: &format::Output, problem: &Problem) -> Result<(), Fault> {
    let among = |name: &str, what: &str, known: Vec<&str>| {
        Fault::unless(
            known.contains(&name),
            &["of"],
            format!("there is no {what} called `{name}`"),
            suggest(name, known.iter().copied()),
        )
    };
    let heat_flows: Vec<String> = problem.heat_inlets().map(|name| format!("heat_flow_{name}")).collect();
    match of {
        Compared::Front(name) => among(name, "front", vec!["melt", "solidus", "liquidus"]),
        Compared::History(name) => among(
            name,
            "column of the history",
            TOTALS.iter().copied().chain(heat_flows.iter().map(String::as_str)).collect(),
        ),
        Compared::Probe { name, quantity } => among(name, "probe", output.probes.keys().map(String::as_str).collect())
            .and(among(quantity, "field", FIELDS.to_vec())),
        Compared::Profile { line, quantity, .. } => among(
            line,
            "line",
            output.lines.keys().map(String::as_str).collect(),
        )
        .and(among(quantity, "field", FIELDS.to_vec())),
    }
}

impl Builder<'_> {
    /// Reads the references, and keeps each as a file for the results. One whose file is absent changes no result,
    /// so it is dropped with a warning.
    pub(super) fn references(
        &mut self,
        file: &mut CaseFile,
        problem: &Problem,
        front_axis: usize,
    ) -> Result<(Vec<Reference>, Vec<Fault>), Fault> {
        let (mut references, mut warnings) = (Vec::new(), Vec::new());
        for (name, keys) in &mut file.references {
            let path = ["references", name, "file"];
            check_names(&keys.of, &file.output, problem).map_err(|fault| fault.within(&path[..2]))?;
            let text = match self.files.text(&keys.file) {
                Ok(text) => text,
                Err((problem, remedy)) => {
                    warnings.push(Fault::new(&path, problem + "; nothing is compared with it", remedy));
                    continue;
                }
            };
            let rows = rows(keys, &text, front_axis).map_err(|(problem, remedy)| Fault::new(&path, problem, remedy))?;
            let is_front = matches!(keys.of, Compared::Front(_));
            let line = |[x, across, y]: &[f64; 3]| {
                if is_front { format!("{x:e},{across:e},{y:e}\n") } else { format!("{x:e},{y:e}\n") }
            };
            *keys = format::Reference {
                of: keys.of.clone(),
                file: self.attach("csv", rows.iter().map(line).collect::<String>().into()),
                columns: None,
                units: None,
            };
            references.push(Reference { name: name.clone(), of: keys.of.clone(), rows });
        }
        file.references.retain(|name, _| references.iter().any(|reference| reference.name == *name));
        Ok((references, warnings))
    }
}
