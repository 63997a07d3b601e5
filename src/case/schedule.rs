//! What a run writes, and when.

use meltfront_physics::Melting;
use meltfront_solver::{HeatCondition, Problem};

use super::build::AXIS_NAMES;
use super::error::Fault;
use super::format::{CaseFile, Direction, Stop};
use super::quantity::Quantity;

/// ParaView grows slow well before this many.
const MOST_SNAPSHOTS: f64 = 100_000.0;

/// Snapshots after the first, if the case does not say.
const DEFAULT_SNAPSHOTS: f64 = 10.0;

#[derive(Clone, Debug)]
pub(crate) struct Schedule {
    /// The times of the snapshots after time zero, in order; the last is the end.
    pub times: Vec<f64>,
    pub stop: Stop,
    /// Each probe's name and position.
    pub probes: Vec<(String, [f64; 3])>,
    /// Fronts are found along the grid lines of this axis.
    pub front_axis: usize,
}

impl Schedule {
    /// Checks the output keys and fills in their defaults.
    pub(super) fn new(file: &mut CaseFile, problem: &Problem) -> Result<Self, Fault> {
        let melts = problem.material.melting != Melting::Never;
        let stop = file.time.stop;
        let never = "the material never melts or freezes, so this would never happen";
        Fault::unless(melts || matches!(stop, Stop::End | Stop::Steady), &["time", "stop"], never, "remove the key")?;

        let heated = problem.boundaries.iter().find(|boundary| boundary.heat != HeatCondition::Adiabatic);
        let across_heated = [Direction::X, Direction::Y, Direction::Z][heated.map_or(0, |boundary| boundary.side.axis)];
        let front_axis = *file.output.front_axis.get_or_insert(across_heated) as usize;
        let missing = format!("the mesh has no {} axis", AXIS_NAMES[front_axis]);
        Fault::unless(front_axis < problem.mesh.axes.len(), &["output", "front_axis"], missing, "use X")?;

        let mut probes = Vec::new();
        for (name, position) in &file.output.probes {
            let path = ["output", "probes", name];
            let too_few = format!("the mesh has {} axes, and this probe fewer coordinates", problem.mesh.axes.len());
            Fault::unless(position.0.len() >= problem.mesh.axes.len(), &path, too_few, "give one for each axis")?;
            probes.push((name.clone(), inside(position.components(), problem).map_err(|fault| fault.within(&path))?));
        }
        Ok(Self { times: times(file)?, stop, probes, front_axis })
    }
}

/// Refuses a point outside the mesh.
fn inside(point: [f64; 3], problem: &Problem) -> Result<[f64; 3], Fault> {
    for ((axis, position), name) in problem.mesh.axes.iter().zip(point).zip(AXIS_NAMES) {
        let slack = 1e-9 * axis.length();
        let within = (axis.start() - slack..=axis.end() + slack).contains(&position);
        let remedy = format!("keep {name} from {} to {} m; a bare number is in metres", axis.start(), axis.end());
        Fault::unless(within, &[], format!("{name} = {position} m is outside the domain"), remedy)?;
    }
    Ok(point)
}

fn times(file: &mut CaseFile) -> Result<Vec<f64>, Fault> {
    let (end, output) = (file.time.end.0, &mut file.output);
    if output.at.is_empty() {
        // By default no snapshot cuts a fixed step short.
        let tenth = end / DEFAULT_SNAPSHOTS;
        output.every.get_or_insert(Quantity::si(
            file.time.step.map_or(tenth, |step| (tenth / step.0 * (1.0 - 1e-9)).ceil() * step.0),
        ));
    }
    let every = output.every.map_or(end, |every| every.0);
    let problem =
        format!("a snapshot every {every} s makes {:.0} of them, and the limit is {MOST_SNAPSHOTS}", end / every);
    Fault::unless(
        end / every <= MOST_SNAPSHOTS,
        &["output", "every"],
        problem,
        "write less often; a bare number is in seconds",
    )?;
    // Rounded, so that 3 × 0.1 s is written as 0.3.
    let regular =
        (1..=(end / every) as usize).map(|count| format!("{:.14e}", count as f64 * every).parse().unwrap_or(end));
    let mut times: Vec<f64> = regular
        .chain(output.at.iter().map(|time| time.0))
        .filter(|&time| time > 0.0 && time < end * (1.0 - 1e-9))
        .collect();
    times.push(end);
    times.sort_by(f64::total_cmp);
    times.dedup_by(|later, earlier| *later - *earlier < 1e-9 * *later);
    Ok(times)
}
