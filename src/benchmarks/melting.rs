//! Pure metals melting with natural convection.

use meltfront_validation::norms::{interpolate, root_mean_square};
use meltfront_validation::published::{self, Data, cross_checks};

use super::Tolerance::{Absolute, AtLeast, AtMost, Relative, Stated};
use super::{Bench, Check, Evidence, cells, changes, front};
use crate::report::Chart;
use crate::study::{self, Sample};
use crate::{Case, Error, Simulation};

const EXPERIMENT: Evidence = Evidence::Experiment("Gau and Viskanta 1986");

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

pub(super) fn tin(bench: &mut Bench) -> Result<(), Error> {
    const SOURCE: Evidence = Evidence::Published("Hannoun et al. 2005");
    let count = if bench.full { 200 } else { 120 };
    let mut simulation = Simulation::new(&bench.case("tin", &cells(&[count; 2]))?);
    let mut chart = Chart::new("Tin: our fronts, and Hannoun et al.'s as dots", "x, mm", "y, mm");
    for [time, reference] in published::HANNOUN_HISTORY.rows() {
        bench.advance(&mut simulation, time)?;
        overlay(&mut chart, &simulation, published::HANNOUN_FRONTS);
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
    bench.show(&chart);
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
    let (mut errors, mut chart) = (
        Vec::new(),
        Chart::new(format!("Gallium, {label}: our fronts, and the measured ones as dots"), "x, mm", "y, mm"),
    );
    for [time, measured] in published::GAU_VISKANTA_LIQUID_FRACTION.rows().into_iter().filter(|row| row[0] <= 1020.0) {
        bench.advance(simulation, time)?;
        errors.extend(front_errors(simulation, published::GAU_VISKANTA_FRONTS));
        overlay(&mut chart, simulation, published::GAU_VISKANTA_FRONTS);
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
    bench.show(&chart);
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

pub(super) fn gallium_3d(bench: &mut Bench) -> Result<(), Error> {
    // The cavity is symmetric about its middle plane, so half of it is solved.
    let [nx, ny, nz] = if bench.full { [84, 64, 16] } else { [42, 32, 8] };
    let half = changes![
        "mesh.x.cells={nx}",
        "mesh.y.cells={ny}",
        "mesh.z=(length: 0.01905, cells: {nz})",
        "boundaries.z_max.flow=Symmetry"
    ];
    let mut simulation = Simulation::new(&bench.case("gallium-3d", &half)?);
    beside_experiment(bench, &mut simulation, &format!("{nx} × {ny} × {}", 2 * nz), |_, _| ())
}

/// `Δφ` and `Γ` between mushy constants of 1e4 and 1e8, and the larger `Pe*`, as `meltfront study --mush` finds them.
fn sensitivity(bench: &mut Bench, case: &Case) -> Result<[f64; 3], Error> {
    let mut sample = |constant| -> Result<_, Error> {
        Ok(Sample::new(case, &bench.finish(&study::with_mush(case, constant)?.case)?))
    };
    let (open, dense) = (sample(1e4)?, sample(1e8)?);
    let [fraction, front] = open.sensitivity(&dense);
    Ok([fraction, front, open.mush_peclet.max(dense.mush_peclet)])
}

pub(super) fn mushy_constant(bench: &mut Bench) -> Result<(), Error> {
    const SOURCE: Evidence = Evidence::Published("the findings of Ebrahimi et al. 2019");
    let factors = if bench.full { [0.5, 1.0, 2.0] } else { [0.25, 0.5, 1.0] };
    let mut chart = Chart::new("Gallium: sensitivity to the mushy constant", "cell size, mm", "Γ");
    for (name, liquidus) in [("sharp", 302.93), ("4 K range", 306.93)] {
        // With central differences the rolls merge irregularly, and any two runs drift apart by as much as the
        // constant moves them. The power law keeps the rolls steady.
        let case = bench.case(
            "gallium",
            &changes![
                "materials.gallium.melting=Range(solidus: 302.93, liquidus: {liquidus})",
                "time.end=600",
                "solver.convection=PowerLaw"
            ],
        )?;
        let mut found = Vec::new();
        for factor in factors {
            found.push(sensitivity(bench, &study::refined(&case, factor)?.case)?);
        }
        for (n, (measure, order)) in [("Δφ", 2.0), ("Γ", 1.0)].into_iter().enumerate() {
            let fall = found[0][n] / found[2][n];
            if name == "sharp" {
                bench.check(
                    SOURCE,
                    format!("gallium: fall of {measure} over two halvings of the cells"),
                    fall,
                    2.0,
                    AtLeast,
                );
                bench.check(SOURCE, format!("gallium: order of {measure}"), 0.5 * fall.log2(), order, Stated);
            } else {
                bench.check(SOURCE, format!("{name}: fall of {measure} over two halvings"), fall, 1.5, AtMost);
            }
        }
        chart.line(name, factors.iter().zip(&found).map(|(factor, found)| (88.9 / 84.0 / factor, found[1])));
    }
    bench.show(&chart);
    // Their artificial material, with a Prandtl number of 0.1, near its steady state.
    let count = if bench.full { 64 } else { 32 };
    let mut fronts = Vec::new();
    for (range, bound, tolerance) in [(1.0, 0.3, AtMost), (200.0, 3.0, AtLeast)] {
        let (solidus, liquidus, wide) = (1500.0 - 0.5 * range, 1500.0 + 0.5 * range, 2 * count);
        let setting = changes![
            "mesh=(x: (length: 0.2, cells: {wide}), y: (length: 0.1, cells: {count}))",
            "materials.tin=(density: 1e3, specific_heat: 1e3, conductivity: 10, viscosity: 1e-3, thermal_expansion: 1e-6, latent_heat: 1e5, \
             melting: Range(solidus: {solidus}, liquidus: {liquidus}))",
            "initial.temperature=1125",
            r#"boundaries={{"x_min": (heat: Temperature(1875)), "x_max": (heat: Temperature(1125))}}"#,
            "time.end=2000",
        ];
        let [_, front, peclet] = sensitivity(bench, &bench.case("tin", &setting)?)?;
        bench.check(SOURCE, format!("their material, {range} K range: Pe*"), peclet, bound, tolerance);
        bench.check(SOURCE, format!("their material, {range} K range: Γ"), front, 0.0, Stated);
        fronts.push(front);
    }
    bench.check(SOURCE, "Γ where Pe* is large, over that where it is small", fronts[1] / fronts[0], 3.0, AtLeast);
    Ok(())
}
