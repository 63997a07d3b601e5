//! Pure metals melting with natural convection.

use meltfront_validation::norms::{interpolate, root_mean_square};
use meltfront_validation::published::{self, Data, cross_checks};

use super::Tolerance::{Above, Absolute, Relative};
use super::measure::{front, probe, reversals};
use super::{Bench, Benchmark, Criterion, Evidence, WrongInput, cells, changes};
use crate::report::Chart;
use crate::{Error, Simulation};

/// Our front's distance past each reference point of the present time, in millimetres.
fn front_errors(simulation: &Simulation, reference: Data) -> Vec<f64> {
    let ours = front(simulation, "melt");
    reference.front_at(simulation.time()).into_iter().map(|(y, x)| 1e3 * (interpolate(&ours, y) - x)).collect()
}

/// Lays our front over the reference's, if that has one at the present time.
fn overlay(chart: &mut Chart, simulation: &Simulation, reference: Data) {
    let (theirs, in_millimetres) = (reference.front_at(simulation.time()), |(y, x): (f64, f64)| (1e3 * x, 1e3 * y));
    if !theirs.is_empty() {
        chart.line(format!("{} s", simulation.time()), front(simulation, "melt").into_iter().map(in_millimetres));
        chart.dots("", theirs.into_iter().map(in_millimetres));
    }
}

const HANNOUN: Evidence = Evidence::Published("Hannoun et al. 2005");

pub(super) const TIN: Benchmark = Benchmark {
    name: "tin",
    title: "Tin melting with convection",
    compared_with: HANNOUN,
    wrong_input: WrongInput { case: "tin", set: "materials.tin.latent_heat=61.2 kJ/kg", error: "2 % high" },
    run: tin,
};

fn tin(bench: &mut Bench) -> Result<(), Error> {
    const FRACTION: Criterion = HANNOUN.judges(
        "liquid fraction",
        Relative(0.005),
        "Theirs is a reference solution, given to 0.06 %. A separate second-order program comes within 0.3 % of it on such grids.",
    );
    const FRONT: Criterion = HANNOUN.judges(
        "front, mm",
        Absolute(1.0),
        "Their fronts are tabulated to 0.001 mm. 1 mm is about one default cell.",
    );
    let count = if bench.full { 200 } else { 120 };
    let mut simulation = Simulation::new(&bench.case("tin", &cells(&[count; 2]))?);
    let mut chart = Chart::new("Tin: our fronts, and Hannoun et al.'s as dots", "x, mm", "y, mm");
    for [time, reference] in published::HANNOUN_HISTORY.rows() {
        bench.advance(&mut simulation, time)?;
        overlay(&mut chart, &simulation, published::HANNOUN_FRONTS);
        let ours = simulation.diagnostics().liquid_fraction;
        bench.check(FRACTION, format!("liquid fraction at {time} s, {count}²"), ours, reference);
        if !published::HANNOUN_FRONTS.front_at(time).is_empty() {
            let error = root_mean_square(front_errors(&simulation, published::HANNOUN_FRONTS));
            bench.check(FRONT, format!("front at {time} s, r.m.s. distance, mm"), error, 0.0);
        }
    }
    bench.show(&chart);
    Ok(())
}

const GAU_VISKANTA: Evidence = Evidence::Experiment("Gau and Viskanta 1986");

/// The bounds of a gallium run's known misses of the experiment.
struct Misses {
    /// The time, s, and the bound on the error of the liquid fraction.
    fractions: &'static [(u32, f64)],
    /// mm.
    fronts: Option<f64>,
}

/// Runs a gallium case through the times that the experiment reports, judging it and calling `at_each` at each.
fn beside_experiment(
    bench: &mut Bench,
    simulation: &mut Simulation,
    label: &str,
    misses: &Misses,
    mut at_each: impl FnMut(&mut Bench, &Simulation),
) -> Result<(), Error> {
    const FRACTION: Criterion = GAU_VISKANTA.judges(
        "liquid fraction",
        Absolute(0.026),
        "The measured fractions and the integrals of the measured fronts differ by up to 0.022. The times are good to 1 %, which adds 0.004.",
    );
    const FRONTS: Criterion = GAU_VISKANTA.judges(
        "fronts, mm",
        Absolute(2.0),
        "That 0.022 of the cavity's width is 2 mm. Two readings of the same fronts differ by up to 1.3 mm.",
    );
    let mut errors = Vec::new();
    let mut chart =
        Chart::new(format!("Gallium, {label}: our fronts, and the measured ones as dots"), "x, mm", "y, mm");
    for [time, measured] in published::GAU_VISKANTA_LIQUID_FRACTION.rows() {
        bench.advance(simulation, time)?;
        errors.extend(front_errors(simulation, published::GAU_VISKANTA_FRONTS));
        overlay(&mut chart, simulation, published::GAU_VISKANTA_FRONTS);
        let (criterion, ours) =
            (FRACTION.known_miss_in(misses.fractions, time as u32), simulation.diagnostics().liquid_fraction);
        bench.check(criterion, format!("liquid fraction at {time} s, {label}"), ours, measured);
        at_each(bench, simulation);
    }
    let criterion = Criterion { miss_bound: misses.fronts, ..FRONTS };
    bench.check(criterion, format!("fronts, r.m.s. distance, mm, {label}"), root_mean_square(errors), 0.0);
    bench.show(&chart);
    Ok(())
}

/// The number of rolls stacked up the melt, from the horizontal velocity up its middle.
fn rolls(simulation: &Simulation, height: f64) -> f64 {
    let middle = 0.5 * interpolate(&front(simulation, "melt"), 0.5 * height);
    let velocities: Vec<f64> =
        (0..=400).map(|n| probe(simulation, "velocity_x", middle, height * f64::from(n) / 400.0)).collect();
    reversals(&velocities, 0.05 * simulation.diagnostics().max_speed)[0]
}

pub(super) const GALLIUM: Benchmark = Benchmark {
    name: "gallium",
    title: "Gallium melting with convection",
    compared_with: GAU_VISKANTA,
    wrong_input: WrongInput { case: "gallium", set: "materials.gallium.latent_heat=84 kJ/kg", error: "5 % high" },
    run: gallium,
};

fn gallium(bench: &mut Bench) -> Result<(), Error> {
    const SEPARATE: Criterion = Evidence::CrossCheck("a separate program, same grid").judges(
        "liquid fraction",
        Relative(0.025),
        "That program's own figures move by up to 4 % from one grid to the next.",
    );
    const ROLLS: Criterion = Evidence::CrossCheck("the early flow").judges(
        "rolls",
        Above,
        "The narrow early melt holds several rolls. A scheme that is too diffusive leaves one.",
    );
    const MISSES: [Misses; 2] = [
        Misses {
            fractions: &[
                (360, 0.05),
                (480, 0.062),
                (600, 0.063),
                (750, 0.049),
                (900, 0.05),
                (1020, 0.047),
                (1140, 0.05),
            ],
            fronts: Some(4.2),
        },
        Misses {
            fractions: &[
                (270, 0.03),
                (360, 0.061),
                (480, 0.072),
                (600, 0.074),
                (750, 0.063),
                (900, 0.069),
                (1020, 0.07),
                (1140, 0.077),
            ],
            fronts: Some(4.8),
        },
    ];
    const RESOLVED: Criterion = Evidence::CrossCheck("a separate program, 336 × 256").judges(
        "liquid fraction",
        Relative(0.025),
        "That program has a porous front, and its own figures move by up to 4 % from one grid to the next.",
    );
    let [coarse, fine, finest] = cross_checks::GALLIUM;
    // A sharp front on the coarse grid is held to what a porous one does on finer ones.
    let runs = [
        ("Sharp", (coarse.0, finest.1), RESOLVED, &MISSES[1]),
        ("Porous", coarse, SEPARATE, &MISSES[0]),
        ("Porous", fine, SEPARATE, &MISSES[1]),
    ];
    for (front, (counts, fractions), criterion, misses) in runs.into_iter().take(if bench.full { 3 } else { 2 }) {
        let label = format!("{} × {}, {}", counts[0], counts[1], front.to_lowercase());
        let setting = [&cells(&counts)[..], &changes!["solver.front={front}"]].concat();
        let mut simulation = Simulation::new(&bench.case("gallium", &setting)?);
        beside_experiment(bench, &mut simulation, &label, misses, |bench, simulation| {
            let now = simulation.diagnostics();
            if let Some(index) = cross_checks::GALLIUM_TIMES.iter().position(|&time| time == now.time) {
                let quantity = format!("liquid fraction at {} s, {label}", now.time);
                bench.check(criterion, quantity, now.liquid_fraction, fractions[index]);
            }
        })?;
    }
    let mut early = Simulation::new(&bench.case("gallium", &cells(&fine.0))?);
    bench.advance(&mut early, 60.0)?;
    bench.check(ROLLS, "rolls at 60 s, 168 × 128", rolls(&early, 0.0635), 2.0);
    Ok(())
}

const BRENT: Evidence = Evidence::Published("Brent et al. 1988");

pub(super) const GALLIUM_BRENT: Benchmark = Benchmark {
    name: "gallium-brent",
    title: "Gallium with Brent's grid, scheme and step",
    compared_with: BRENT,
    wrong_input: WrongInput { case: "gallium-brent", set: "materials.gallium.conductivity=33.6", error: "5 % high" },
    run: gallium_brent,
};

fn gallium_brent(bench: &mut Bench) -> Result<(), Error> {
    const FRONT: Criterion =
        BRENT.judges("front, mm", Absolute(1.0), "Their fronts were traced from a figure, to 1 mm.");
    const FRACTION: Criterion = BRENT.judges(
        "liquid fraction",
        Absolute(0.011),
        "These are the integrals of the traced fronts, and 1 mm is 0.011 of the width.",
    );
    const STEPS: Criterion =
        BRENT.judges("failed steps", Absolute(0.0), "They ran with this step, so it must serve here.");
    const FRACTION_MISSES: &[(u32, f64)] = &[(120, 0.021), (360, 0.022), (600, 0.026), (1020, 0.04)];
    const FRONT_MISSES: &[(u32, f64)] = &[(120, 1.9), (360, 2.0), (600, 2.4), (1020, 4.0)];
    const MISSES: Misses = Misses { fractions: &[(360, 0.029), (480, 0.036), (600, 0.032)], fronts: Some(3.3) };
    let mut simulation = Simulation::new(&bench.case("gallium-brent", &[])?);
    let mut chart = Chart::new("Gallium, Brent's settings: our fronts, and theirs as dots", "x, mm", "y, mm");
    beside_experiment(bench, &mut simulation, "Brent's settings", &MISSES, |bench, simulation| {
        let now = simulation.diagnostics();
        overlay(&mut chart, simulation, published::BRENT_FRONTS);
        if let Some([time, reference]) =
            published::BRENT_LIQUID_FRACTION.rows().into_iter().find(|row| row[0] == now.time)
        {
            let criterion = FRACTION.known_miss_in(FRACTION_MISSES, time as u32);
            bench.check(criterion, format!("liquid fraction at {time} s"), now.liquid_fraction, reference);
            let distance = root_mean_square(front_errors(simulation, published::BRENT_FRONTS));
            let criterion = FRONT.known_miss_in(FRONT_MISSES, time as u32);
            bench.check(criterion, format!("front at {time} s, r.m.s. distance, mm"), distance, 0.0);
        }
    })?;
    bench.show(&chart);
    bench.check(STEPS, "steps of 10 s that did not converge", simulation.statistics().failed_steps as f64, 0.0);
    Ok(())
}

pub(super) const GALLIUM_3D: Benchmark = Benchmark {
    name: "gallium-3d",
    title: "Gallium in the cavity's real depth",
    compared_with: GAU_VISKANTA,
    wrong_input: WrongInput { case: "gallium-3d", set: "materials.gallium.latent_heat=72 kJ/kg", error: "10 % low" },
    run: gallium_3d,
};

fn gallium_3d(bench: &mut Bench) -> Result<(), Error> {
    let ([nx, ny, nz], misses) = match bench.full {
        true => ([84, 64, 16], Misses { fractions: &[], fronts: None }),
        false => ([42, 32, 8], Misses { fractions: &[(1020, -0.035), (1140, -0.036)], fronts: Some(2.6) }),
    };
    // The cavity is symmetric about its middle plane, so half of it is solved.
    let half = changes![
        "mesh.x.cells={nx}",
        "mesh.y.cells={ny}",
        "mesh.z=(length: 0.01905, cells: {nz})",
        "boundaries.z_max.flow=Symmetry"
    ];
    let mut simulation = Simulation::new(&bench.case("gallium-3d", &half)?);
    beside_experiment(bench, &mut simulation, &format!("{nx} × {ny} × {}", 2 * nz), &misses, |_, _| ())
}
