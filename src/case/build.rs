//! From a case's keys to the solver's [`Problem`], refusing settings that do not go together.

use meltfront_mesh::{Axis, Geometry, Grading, Mesh, Side};
use meltfront_physics::Table;
use meltfront_solver::{Algorithm, Boundary, FlowCondition, HeatCondition, Initial, Numerics, Problem, Scheme};

use super::error::{Fault, suggest};
use super::format::{self, CaseFile};
use super::quantity::{Kind, Timed};
use super::{material, survey};

pub(super) const AXIS_NAMES: [&str; 3] = ["x", "y", "z"];

/// Past this many steps a run would never end.
const MOST_STEPS: f64 = 1e10;

/// Checks a case and fills in its defaults.
pub(super) fn problem(file: &mut CaseFile) -> Result<Problem, Fault> {
    let mesh = mesh(&file.mesh).map_err(|fault| fault.within(&["mesh"]))?;
    let mut fill = None;
    for (name, keys) in &mut file.materials {
        let material = material::build(keys).map_err(|fault| fault.within(&["materials", name]))?;
        fill = fill.or((*name == file.fill).then_some(material));
    }
    let material = fill.ok_or_else(|| {
        let remedy = suggest(&file.fill, file.materials.keys().map(String::as_str));
        Fault::new(&["fill"], format!("there is no material called `{}`", file.fill), remedy)
    })?;
    let problem = Problem {
        material,
        gravity: file.gravity.as_ref().map_or([0.0; 3], |gravity| gravity.components()),
        initial: Initial {
            temperature: file.initial.temperature.0,
            liquid_fraction: file.initial.liquid_fraction.map_or(0.0, |fraction| fraction.0),
        },
        boundaries: boundaries(file, &mesh)?,
        numerics: numerics(file)?,
        mesh,
    };
    let moving = problem.boundaries.iter().any(|boundary| matches!(boundary.flow, FlowCondition::Moving(_)));
    let buoyant = problem.gravity != [0.0; 3]
        && file.materials[&file.fill].thermal_expansion.is_some_and(|expansion| expansion.0 != 0.0);
    Fault::unless(
        problem.material.liquid.is_some() || !(moving || buoyant) || problem.mesh.axes.len() == 1,
        &["materials", &file.fill, "viscosity"],
        "this case has flow, but the material has no viscosity",
        r#"add it, like `viscosity: "1.81 mPa s"`, or remove gravity and moving walls for conduction alone"#,
    )?;
    survey::check_memory(problem.mesh.counts(), problem.has_flow()).map_err(|fault| fault.within(&["mesh"]))?;
    Ok(problem)
}

fn mesh(keys: &format::Mesh) -> Result<Mesh, Fault> {
    let remedy = "a 2-D mesh uses x and y; a 3-D one needs all three";
    Fault::unless(keys.y.is_some() || keys.z.is_none(), &["z"], "the mesh has z but no y", remedy)?;
    let axes = [Some(&keys.x), keys.y.as_ref(), keys.z.as_ref()];
    survey::check_memory(axes.map(|axis| axis.map_or(1, |axis| axis.cells.0)), false)?;
    let axes = axes
        .into_iter()
        .flatten()
        .zip(AXIS_NAMES)
        .map(|(keys, name)| axis(keys).map_err(|fault| fault.within(&[name])));
    let geometry = match keys.geometry {
        format::Geometry::Planar => Geometry::Planar,
    };
    Ok(Mesh { geometry, axes: axes.collect::<Result<_, _>>()? })
}

fn axis(keys: &format::Axis) -> Result<Axis, Fault> {
    let (grading, ratio) = match keys.grading {
        format::Grading::Uniform => (Grading::Uniform, 1.0),
        format::Grading::Min(ratio) => (Grading::TowardsMin(ratio.0), ratio.0),
        format::Grading::Max(ratio) => (Grading::TowardsMax(ratio.0), ratio.0),
        format::Grading::Ends(ratio) => (Grading::TowardsEnds(ratio.0), ratio.0),
        format::Grading::Centre(ratio) => (Grading::TowardsCentre(ratio.0), ratio.0),
    };
    let remedy = "give the widest cell over the narrowest, like Ends(4); the name says where the narrow cells are";
    Fault::unless(
        (1.0..=1e4).contains(&ratio),
        &["grading"],
        format!("a grading must be from 1 to 10000, not {ratio}"),
        remedy,
    )?;
    let axis = Axis::new(keys.start.0, keys.length.0, keys.cells.0, grading);
    let resolved = axis.smallest_width() > 1e-10 * keys.start.0.abs();
    Fault::unless(
        resolved,
        &["start"],
        "the cells are too narrow to tell apart so far from zero",
        "start the axis nearer to zero",
    )?;
    Ok(axis)
}

fn table<K: Kind>(value: &Timed<K>, key: &str) -> Result<Table, Fault> {
    let rows = match value {
        Timed::Constant(value) => return Ok(value.0.into()),
        Timed::Table(rows) => rows,
    };
    Fault::unless(!rows.is_empty(), &[key], "this table is empty", "give at least one (time, value) row")?;
    if let Some(row) = (1..rows.len()).find(|&row| rows[row].0.0 < rows[row - 1].0.0) {
        let problem = format!("the time {} s comes after {} s", rows[row].0.0, rows[row - 1].0.0);
        return Err(Fault::new(
            &[key, &row.to_string()],
            problem,
            "put the rows in order of time; repeat a time for a jump",
        ));
    }
    Ok(Table::new(rows.iter().map(|row| (row.0.0, row.1.0)).collect()))
}

fn heat(keys: &format::Heat) -> Result<HeatCondition, Fault> {
    Ok(match keys {
        format::Heat::Adiabatic => HeatCondition::Adiabatic,
        format::Heat::Temperature(value) => HeatCondition::Temperature(table(value, "0")?),
        format::Heat::Flux(value) => HeatCondition::Flux(table(value, "0")?),
        format::Heat::Convection { coefficient, ambient } => HeatCondition::Convection {
            coefficient: table(coefficient, "coefficient")?,
            ambient: table(ambient, "ambient")?,
        },
    })
}

fn flow(keys: &format::Flow, side: Side, mesh: &Mesh) -> Result<FlowCondition, Fault> {
    let velocity = match keys {
        format::Flow::NoSlip => return Ok(FlowCondition::NoSlip),
        format::Flow::Symmetry => return Ok(FlowCondition::Symmetry),
        format::Flow::Moving { velocity } => velocity.components(),
    };
    for axis in (0..3).filter(|&axis| velocity[axis] != 0.0) {
        let reason = if axis == side.axis { "through itself" } else { "where the mesh has no room for flow" };
        let problem = format!("this wall would move at {} m/s along {}, {reason}", velocity[axis], AXIS_NAMES[axis]);
        let remedy = "a wall can only slide in its own plane, along an axis of the mesh: set that component to 0";
        Fault::unless(axis != side.axis && mesh.counts()[axis] > 1, &["velocity"], problem, remedy)?;
    }
    Ok(FlowCondition::Moving(velocity))
}

fn boundaries(file: &mut CaseFile, mesh: &Mesh) -> Result<Vec<Boundary>, Fault> {
    let sides = || Side::all(mesh.axes.len());
    if let Some(name) = file.boundaries.keys().find(|name| !sides().any(|side| side.name() == *name)) {
        let problem = format!("this {}-D mesh has no side called `{name}`", mesh.axes.len());
        return Err(Fault::new(&["boundaries", name], problem, suggest(name, sides().map(Side::name))));
    }
    let boundaries = sides().map(|side| {
        let name = side.name();
        let keys = file.boundaries.entry(name.to_owned()).or_default();
        Ok(Boundary {
            name: name.to_owned(),
            side,
            heat: heat(&keys.heat).map_err(|fault| fault.within(&["boundaries", name, "heat"]))?,
            flow: flow(&keys.flow, side, mesh).map_err(|fault| fault.within(&["boundaries", name, "flow"]))?,
        })
    });
    boundaries.collect()
}

fn numerics(file: &CaseFile) -> Result<Numerics, Fault> {
    let (solver, time) = (&file.solver, &file.time);
    let numerics = Numerics {
        algorithm: match solver.algorithm {
            format::Algorithm::Piso => Algorithm::Piso,
            format::Algorithm::Simple => Algorithm::Simple,
        },
        convection: match solver.convection {
            format::Convection::SecondOrder => Scheme::SecondOrder,
            format::Convection::Upwind => Scheme::Upwind,
            format::Convection::PowerLaw => Scheme::PowerLaw,
        },
        relaxation: solver.relaxation.0,
        tolerance: solver.tolerance.0,
        step: time.step.map(|step| step.0),
        max_step: time.max_step.map(|step| step.0),
        courant: time.courant.map(|courant| courant.0),
    };
    let Numerics { relaxation, tolerance, .. } = numerics;
    let problem = format!("the relaxation must be from 0.05 to 0.99, not {relaxation}");
    Fault::unless(
        (0.05..=0.99).contains(&relaxation),
        &["solver", "relaxation"],
        problem,
        "remove the key to use 0.9",
    )?;
    let problem = format!("the tolerance must be from 1e-13 to 1e-3, not {tolerance:e}");
    Fault::unless(
        (1e-13..=1e-3).contains(&tolerance),
        &["solver", "tolerance"],
        problem,
        "remove the key to use 1e-6",
    )?;
    for (key, step) in [("step", numerics.step), ("max_step", numerics.max_step)] {
        let steps = step.map_or(1.0, |step| time.end.0 / step);
        let problem = format!("the run would take {steps:.1e} steps");
        Fault::unless(steps <= MOST_STEPS, &["time", key], problem, "remove the key to have the step chosen for you")?;
    }
    if let Some(courant) = numerics.courant.filter(|_| numerics.algorithm == Algorithm::Piso) {
        let problem = format!("PISO is not stable at a Courant number of {courant}");
        let remedy =
            format!("use at most {}, or `solver: (algorithm: Simple)` for longer steps", Numerics::PISO_COURANT);
        Fault::unless(courant <= Numerics::PISO_COURANT, &["time", "courant"], problem, remedy)?;
    }
    Ok(numerics)
}
