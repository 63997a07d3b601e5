//! Pure metals melting with natural convection.

use meltfront_validation::norms::{interpolate, root_mean_square};
use meltfront_validation::published::{self, Data, cross_checks};

use super::Tolerance::{Absolute, AtLeast, AtMost, Relative, Stated};
use super::{Bench, Check, Evidence, cells, front};
use crate::{Error, Simulation};

const EXPERIMENT: Evidence = Evidence::Experiment("Gau and Viskanta 1986");

/// Our front's distance past each reference point of the present time, in millimetres.
fn front_errors(simulation: &Simulation, reference: Data) -> Vec<f64> {
    let ours = front(simulation, "melt");
    reference.front_at(simulation.time()).into_iter().map(|(y, x)| 1e3 * (interpolate(&ours, y) - x)).collect()
}

pub(super) fn tin(bench: &mut Bench) -> Result<(), Error> {
    const SOURCE: Evidence = Evidence::Published("Hannoun et al. 2005");
    let count = if bench.full { 200 } else { 120 };
    let mut simulation = Simulation::new(&bench.case("tin", &cells(&[count; 2]))?);
    for [time, reference] in published::HANNOUN_HISTORY.rows() {
        bench.advance(&mut simulation, time)?;
        let ours = simulation.diagnostics().liquid_fraction;
        bench.findings.add(
            SOURCE,
            Check::new(format!("liquid fraction at {time} s, {count}²"), ours, reference, Relative(0.005)),
        );
        if time == 450.0 || time == 700.0 {
            let error = root_mean_square(front_errors(&simulation, published::HANNOUN_FRONTS));
            bench
                .findings
                .add(SOURCE, Check::new(format!("front at {time} s, r.m.s. distance, mm"), error, 0.0, Absolute(1.0)));
        }
    }
    Ok(())
}

/// The number of rolls stacked up the melt: half the sign changes of the horizontal velocity up its middle.
fn rolls(simulation: &Simulation, height: f64) -> f64 {
    let middle = 0.5 * interpolate(&front(simulation, "melt"), 0.5 * height);
    let speeds = (0..=400).filter_map(|n| simulation.probe("velocity_x", [middle, height * f64::from(n) / 400.0, 0.0]));
    let noticeable = 0.05 * simulation.diagnostics().max_speed;
    let signs: Vec<bool> = speeds.filter(|speed| speed.abs() > noticeable).map(|speed| speed > 0.0).collect();
    signs.windows(2).filter(|pair| !pair[0] && pair[1]).count() as f64
}

/// Runs a gallium case to 1020 s, stating its distance from the experiment, and calling `at_each` at
/// each time the experiment reports.
fn beside_experiment(
    bench: &mut Bench,
    simulation: &mut Simulation,
    label: &str,
    mut at_each: impl FnMut(&mut Bench, &Simulation),
) -> Result<(), Error> {
    let mut errors = Vec::new();
    for [time, measured] in published::GAU_VISKANTA_LIQUID_FRACTION.rows().into_iter().filter(|row| row[0] <= 1020.0) {
        bench.advance(simulation, time)?;
        errors.extend(front_errors(simulation, published::GAU_VISKANTA_FRONTS));
        at_each(bench, simulation);
        if cross_checks::GALLIUM_TIMES.contains(&time) {
            let ours = simulation.diagnostics().liquid_fraction;
            bench
                .findings
                .add(EXPERIMENT, Check::new(format!("liquid fraction at {time} s, {label}"), ours, measured, Stated));
        }
    }
    bench.findings.add(
        EXPERIMENT,
        Check::new(format!("fronts, r.m.s. distance, mm, {label}"), root_mean_square(errors), 0.0, Stated),
    );
    Ok(())
}

pub(super) fn gallium(bench: &mut Bench) -> Result<(), Error> {
    let [coarse, fine, _] = cross_checks::GALLIUM;
    for (counts, fractions) in [coarse, fine].into_iter().take(if bench.full { 2 } else { 1 }) {
        let label = format!("{} × {}", counts[0], counts[1]);
        let mut simulation = Simulation::new(&bench.case("gallium", &cells(&counts))?);
        beside_experiment(bench, &mut simulation, &label, |bench, simulation| {
            let now = simulation.diagnostics();
            if let Some(index) = cross_checks::GALLIUM_TIMES.iter().position(|&time| time == now.time) {
                let check = Check::new(
                    format!("liquid fraction at {} s, {label}", now.time),
                    now.liquid_fraction,
                    fractions[index],
                    Relative(0.025),
                );
                bench.findings.add(Evidence::CrossCheck("a separate program, same grid"), check);
            }
        })?;
    }
    let mut early = Simulation::new(&bench.case("gallium", &cells(&fine.0))?);
    bench.advance(&mut early, 60.0)?;
    bench.findings.add(
        Evidence::CrossCheck("a single roll marks a scheme that is too diffusive"),
        Check::new("rolls at 60 s, 168 × 128", rolls(&early, 0.0635), 3.0, AtLeast),
    );
    Ok(())
}

pub(super) fn gallium_brent(bench: &mut Bench) -> Result<(), Error> {
    const SOURCE: Evidence = Evidence::Published("Brent et al. 1988");
    let mut simulation = Simulation::new(&bench.case("gallium-brent", &[])?);
    beside_experiment(bench, &mut simulation, "Brent's settings", |bench, simulation| {
        let now = simulation.diagnostics();
        if let Some([time, reference]) =
            published::BRENT_LIQUID_FRACTION.rows().into_iter().find(|row| row[0] == now.time)
        {
            let distance = root_mean_square(front_errors(simulation, published::BRENT_FRONTS));
            bench.findings.add(
                SOURCE,
                Check::new(format!("liquid fraction at {time} s"), now.liquid_fraction, reference, Stated),
            );
            bench
                .findings
                .add(SOURCE, Check::new(format!("front at {time} s, r.m.s. distance, mm"), distance, 0.0, Stated));
        }
    })?;
    bench.advance(&mut simulation, 1140.0)?;
    let failed = simulation.statistics().failed_steps as f64;
    bench.findings.add(SOURCE, Check::new("steps of 10 s that did not converge", failed, 0.0, AtMost));
    Ok(())
}
