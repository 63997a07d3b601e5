//! Phase change without flow.

use meltfront_validation::neumann::{Neumann, Phase};
use meltfront_validation::norms::{largest, root_mean_square};
use meltfront_validation::published::CORNER_TEMPERATURES;

use super::Tolerance::{Absolute, AtLeast, AtMost, Relative, Stated};
use super::{Bench, Check, Evidence, cells, changes, front_position, probe};
use crate::report::Chart;
use crate::{Error, Simulation, Stage};

pub(super) fn neumann(bench: &mut Bench) -> Result<(), Error> {
    const EXACT: Evidence = Evidence::Exact("Neumann's solution");
    let (ice, water) = (Phase { conductivity: 2.2, capacity: 2.1e6 }, Phase { conductivity: 0.56, capacity: 4.2e6 });
    let freezing = Neumann {
        growing: ice,
        original: water,
        latent_heat: 3.34e8,
        wall: 253.15,
        melting_point: 273.15,
        initial: 278.15,
    };
    let melting = Neumann { growing: water, original: ice, wall: 353.15, initial: 271.15, ..freezing };
    // The slab is long enough for its far end not to be felt: ice carries heat eight times as fast as water.
    for (name, exact, length) in [("freezing", freezing, 0.2), ("melting", melting, 0.5)] {
        let mut errors = Vec::new();
        for count in [50, 200, 800] {
            let setting = [
                format!("initial.temperature={}", exact.initial),
                format!("boundaries.x_min.heat=Temperature({})", exact.wall),
                format!("mesh.x.length={length}"),
            ];
            let case = bench.case("neumann", &[&cells(&[count])[..], &setting].concat())?;
            let mut simulation = Simulation::new(&case);
            // The error swings as the front crosses each cell, so it is sampled at many times.
            let mut shares = Vec::new();
            for time in (10..=20).map(|twentieth| case.end_time() * f64::from(twentieth) / 20.0) {
                bench.advance(&mut simulation, time)?;
                shares.push(front_position(&simulation, "melt") / exact.front(time) - 1.0);
            }
            errors.push(root_mean_square(shares));
            if count == 200 {
                let (ours, reference) = (front_position(&simulation, "melt"), exact.front(case.end_time()));
                bench.findings.add(
                    EXACT,
                    Check::new(format!("{name}: front after 5 h on 200 cells, m"), ours, reference, Relative(0.003)),
                );
            }
        }
        let gain = (errors[0] / errors[1]).min(errors[1] / errors[2]);
        bench.findings.add(
            EXACT,
            Check::new(format!("{name}: least fall of the error, 50 → 200 → 800 cells"), gain, 3.0, AtLeast),
        );
    }
    Ok(())
}

pub(super) fn freezing_slab(bench: &mut Bench) -> Result<(), Error> {
    const GONG: Evidence = Evidence::Exact("as printed by Gong and Mujumdar 1997");
    let equal = changes!["materials.water.specific_heat=1762", "materials.water.conductivity=2.22"];
    let small_latent_heat =
        [&equal[..], &changes!["materials.water.latent_heat=33800", "time=(end: 45000, step: 150)"]].concat();
    for (name, setting, exact) in [
        ("problem 1", &equal[..], 0.2551),
        ("a tenth of the latent heat", &small_latent_heat, 0.2261),
        ("problem 2", &[], 0.2526),
    ] {
        let coarse = bench.finish(&bench.case("freezing-slab", setting)?)?;
        bench.check(
            GONG,
            format!("{name}: front on 40 cells, m"),
            front_position(&coarse, "melt"),
            exact,
            Relative(0.007),
        );
        bench.check(
            GONG,
            format!("{name}: Newton iterations in {} steps", coarse.statistics().steps),
            coarse.statistics().iterations(Stage::Energy) as f64,
            619.0,
            AtMost,
        );
        // The exact front is that of a half-space, and the far wall of a metre's slab is felt.
        let fine = bench
            .finish(&bench.case("freezing-slab", &[setting, &changes!["mesh.x=(length: 3, cells: 2400)"]].concat())?)?;
        bench.check(GONG, format!("{name}: front, refined, m"), front_position(&fine, "melt"), exact, Relative(0.001));
    }
    let long = bench.finish(&bench.case("freezing-slab", &changes!["time.step=3000"])?)?;
    bench.check(
        GONG,
        "problem 2: front with steps of 3000 s, m",
        front_position(&long, "melt"),
        0.2526,
        Relative(0.007),
    );
    bench.check(
        GONG,
        "problem 2: such steps that did not converge",
        long.statistics().failed_steps as f64,
        0.0,
        AtMost,
    );

    let mut simulation = Simulation::new(&bench.case("freezing-slab", &cells(&[80]))?);
    let printed = [0.123, 0.138, 0.151, 0.163, 0.175, 0.185, 0.195, 0.205, 0.214, 0.223, 0.231, 0.239, 0.247];
    let (times, mut ours) = ((4..=16).map(|n| 18_000.0 * f64::from(n)), Vec::new());
    for time in times.clone() {
        bench.advance(&mut simulation, time)?;
        ours.push(front_position(&simulation, "melt"));
    }
    // The table is cut off after three decimals.
    let error = largest(ours.iter().zip(printed).map(|(ours, printed)| ours / (printed + 0.0005) - 1.0));
    bench.check(
        Evidence::Exact("as printed by Bonacina et al. 1973"),
        "13 fronts on 80 cells, largest relative difference",
        error,
        0.0,
        Absolute(0.007),
    );
    let hours = || times.clone().map(|time| time / 3600.0);
    bench.show(
        Chart::new("Ice growing into water", "time, h", "front, m")
            .line("meltfront", hours().zip(ours))
            .dots("exact, after Bonacina", hours().zip(printed)),
    );
    Ok(())
}

pub(super) fn corner(bench: &mut Bench) -> Result<(), Error> {
    let count = if bench.full { 300 } else { 150 };
    let places = || (1..=10).map(|n| f64::from(n) / 10.0);
    let mut chart = Chart::new("Freezing in a corner: temperature along the diagonal", "x = y", "T");
    for (name, melting) in [("sharp", "Isothermal(300)"), ("smoothed", "Sigmoid(centre: 300, width: 0.0142857)")] {
        let setting = changes!["mesh.x.cells={count}", "mesh.y.cells={count}", "materials.unit.melting={melting}"];
        let simulation = bench.finish(&bench.case("freezing-corner", &setting)?)?;
        let ours = |at: f64| probe(&simulation, "temperature", at, at) - 300.0;
        let error = largest(places().zip(CORNER_TEMPERATURES).map(|(at, reference)| ours(at) - reference));
        bench.check(
            Evidence::Published("Yang and He 2010, analytical"),
            format!("{name}: largest difference of temperature"),
            error,
            0.0,
            Absolute(0.005),
        );
        chart.line(name, (1..=100).map(|n| f64::from(n) / 100.0).map(|at| (at, ours(at))));
    }
    bench.show(chart.dots("Yang and He", places().zip(CORNER_TEMPERATURES)));
    Ok(())
}

/// Muhieddine et al.'s problem. The temperature at a point climbs in stairs, one for each cell that melts.
pub(super) fn ice_melting(bench: &mut Bench) -> Result<(), Error> {
    const EXACT: Evidence = Evidence::Exact("Neumann's solution");
    let (original, growing) =
        (Phase { conductivity: 2.2, capacity: 2.1e6 }, Phase { conductivity: 0.56, capacity: 4.2e6 });
    let exact =
        Neumann { growing, original, latent_heat: 3.34e8, wall: 293.15, melting_point: 273.15, initial: 263.15 };
    let hours = || (1..=500).map(|n| f64::from(n) / 10.0);
    let reference: Vec<f64> = hours().map(|hour| exact.temperature(0.05, 3600.0 * hour) - 273.15).collect();
    let (mut chart, mut errors) =
        (Chart::new("Ice melting: the temperature 5 cm from the wall", "time, h", "°C"), Vec::new());
    for (count, grading) in [(200, "Uniform"), (800, "Uniform"), (800, "Min(30)")] {
        let setting = changes![
            "mesh.x=(length: 2, cells: {count}, grading: {grading})",
            "initial.temperature=263.15",
            "boundaries.x_min.heat=Temperature(293.15)",
            "time.end=50 h"
        ];
        let (mut simulation, mut ours) = (Simulation::new(&bench.case("neumann", &setting)?), Vec::new());
        for hour in hours() {
            bench.advance(&mut simulation, 3600.0 * hour)?;
            ours.push(probe(&simulation, "temperature", 0.05, 0.0) - 273.15);
        }
        let (label, differences) =
            (format!("{count} cells, {grading}"), || ours.iter().zip(&reference).map(|(ours, exact)| ours - exact));
        errors.push(root_mean_square(differences()));
        bench.check(EXACT, format!("{label}: r.m.s. error at 5 cm, K"), root_mean_square(differences()), 0.0, Stated);
        bench.check(EXACT, format!("{label}: the staircase's largest error, K"), largest(differences()), 0.0, Stated);
        chart.line(label, hours().zip(ours));
    }
    bench.check(
        EXACT,
        "least fall of the error, by refining and then grading",
        (errors[0] / errors[1]).min(errors[1] / errors[2]),
        3.0,
        AtLeast,
    );
    bench.show(chart.line("exact", hours().zip(reference)));
    Ok(())
}
