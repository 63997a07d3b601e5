//! Phase change without flow.

use meltfront_validation::neumann::{Neumann, Phase};
use meltfront_validation::norms::{largest, least_fall, root_mean_square};
use meltfront_validation::published::CORNER_TEMPERATURES;

use super::Tolerance::{Above, Absolute, Below, Relative};
use super::measure::{front_position, probe};
use super::{Bench, Benchmark, Criterion, Evidence, WrongInput, cells, changes};
use crate::report::Chart;
use crate::{Error, Simulation, Stage};

const EXACT: Evidence = Evidence::Exact("Neumann's solution");
const ICE: Phase = Phase { conductivity: 2.2, capacity: 2.1e6 };
const WATER: Phase = Phase { conductivity: 0.56, capacity: 4.2e6 };

const CONVERGES: Criterion = EXACT.judges(
    "fall of the error",
    Above,
    "The cells at the front shrink fourfold or more each time, so first order gives 4. The error swings as the front crosses a cell, so 3 is asked.",
);

pub(super) const NEUMANN: Benchmark = Benchmark {
    name: "neumann",
    title: "Melting and freezing of a half-space",
    compared_with: EXACT,
    wrong_input: WrongInput { case: "neumann", set: "materials.water.latent_heat=340 kJ/kg", error: "2 % high" },
    run: neumann,
};

fn neumann(bench: &mut Bench) -> Result<(), Error> {
    const FRONT: Criterion =
        EXACT.judges("front", Relative(0.003), "The reference is exact, and this is under a fifth of a cell.");
    let freezing = Neumann {
        growing: ICE,
        original: WATER,
        latent_heat: 3.34e8,
        wall: 253.15,
        melting_point: 273.15,
        initial: 278.15,
    };
    let melting = Neumann { growing: WATER, original: ICE, wall: 353.15, initial: 271.15, ..freezing };
    let mut chart =
        Chart::new("Neumann's problem: the front on 200 cells, and the exact one as dots", "time, h", "front, mm");
    // The slab is long enough for its far end not to be felt: ice carries heat eight times as fast as water.
    for (name, exact, length) in [("freezing", freezing, 0.2), ("melting", melting, 0.5)] {
        let mut errors = Vec::new();
        for count in [50, 200, 800] {
            let (initial, wall) = (exact.initial, exact.wall);
            let setting = changes![
                "mesh.x.cells={count}",
                "mesh.x.length={length}",
                "initial.temperature={initial}",
                "boundaries.x_min.heat=Temperature({wall})"
            ];
            let case = bench.case("neumann", &setting)?;
            let (mut simulation, mut fronts) = (Simulation::new(&case), Vec::new());
            // The error swings as the front crosses each cell, so it is sampled at many times.
            for time in (10..=20).map(|twentieth| case.end_time() * f64::from(twentieth) / 20.0) {
                bench.advance(&mut simulation, time)?;
                fronts.push((time, front_position(&simulation, "melt")));
            }
            errors.push(root_mean_square(fronts.iter().map(|&(time, ours)| ours / exact.front(time) - 1.0)));
            if count == 200 {
                let (time, ours) = fronts[10];
                bench.check(FRONT, format!("{name}: front after 5 h on 200 cells, m"), ours, exact.front(time));
                chart.line(name, fronts.iter().map(|&(time, ours)| (time / 3600.0, 1e3 * ours)));
                chart.dots("", fronts.iter().map(|&(time, _)| (time / 3600.0, 1e3 * exact.front(time))));
            }
        }
        bench.check(
            CONVERGES,
            format!("{name}: least fall of the error, 50 → 200 → 800 cells"),
            least_fall(&errors),
            3.0,
        );
    }
    bench.show(&chart);
    Ok(())
}

const GONG: Evidence = Evidence::Exact("as printed by Gong and Mujumdar 1997");

pub(super) const FREEZING_SLAB: Benchmark = Benchmark {
    name: "freezing-slab",
    title: "Ice and water in long steps",
    compared_with: GONG,
    wrong_input: WrongInput { case: "freezing-slab", set: "materials.water.density=1010", error: "1 % high" },
    run: |bench| gong_and_mujumdar(bench).and_then(|()| bonacina(bench)),
};

fn gong_and_mujumdar(bench: &mut Bench) -> Result<(), Error> {
    const COARSE: Criterion = GONG.judges(
        "front",
        Relative(0.007),
        "Their own scheme is 0.7 % off on these 40 cells, and this one must do as well.",
    );
    const FINE: Criterion = GONG.judges(
        "front",
        Relative(0.001),
        "The exact fronts are printed to 0.02 %, and 0.1 % is a fifth of a fine cell.",
    );
    const THEIR_SCHEME: Evidence = Evidence::Published("Gong and Mujumdar 1997");
    const EFFORT: Criterion = THEIR_SCHEME.judges("iterations", Below, "This is the count of their own scheme.");
    const STEPS: Criterion =
        THEIR_SCHEME.judges("failed steps", Absolute(0.0), "A conservative scheme must take long steps.");
    let equal = changes!["materials.water.specific_heat=1762", "materials.water.conductivity=2.22"];
    let small_latent_heat =
        [&equal[..], &changes!["materials.water.latent_heat=33800", "time=(end: 45000, step: 150)"]].concat();
    for (name, setting, exact, their_iterations) in [
        ("problem 1", &equal[..], 0.2551, 619.0),
        ("a tenth of the latent heat", &small_latent_heat, 0.2261, 617.0),
        ("problem 2", &[], 0.2526, 619.0),
    ] {
        let coarse = bench.finish(&bench.case("freezing-slab", setting)?)?;
        bench.check(COARSE, format!("{name}: front on 40 cells, m"), front_position(&coarse, "melt"), exact);
        let (steps, iterations) = (coarse.statistics().steps, coarse.statistics().iterations(Stage::Energy) as f64);
        bench.check(EFFORT, format!("{name}: Newton iterations in {steps} steps"), iterations, their_iterations);
        // The exact front is that of a half-space, and the far wall of a metre's slab is felt.
        let longer = [setting, &changes!["mesh.x=(length: 3, cells: 2400)"]].concat();
        let fine = bench.finish(&bench.case("freezing-slab", &longer)?)?;
        bench.check(FINE, format!("{name}: front, refined, m"), front_position(&fine, "melt"), exact);
    }
    let long = bench.finish(&bench.case("freezing-slab", &changes!["time.step=3000"])?)?;
    bench.check(COARSE, "problem 2: front with steps of 3000 s, m", front_position(&long, "melt"), 0.2526);
    bench.check(STEPS, "problem 2: such steps that did not converge", long.statistics().failed_steps as f64, 0.0);
    Ok(())
}

fn bonacina(bench: &mut Bench) -> Result<(), Error> {
    const FRONTS: Criterion = Evidence::Exact("as printed by Bonacina et al. 1973").judges(
        "front, relative",
        Absolute(0.007),
        "Three decimals leave up to 0.4 % open. The rest is under a tenth of a cell.",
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
    bench.check(FRONTS, "13 fronts on 80 cells, largest relative difference", error, 0.0);
    let hours = || times.clone().map(|time| time / 3600.0);
    bench.show(
        Chart::new("Ice growing into water", "time, h", "front, m")
            .line("meltfront", hours().zip(ours))
            .dots("exact, after Bonacina", hours().zip(printed)),
    );
    Ok(())
}

const YANG: Evidence = Evidence::Published("Yang and He 2010, analytical");

pub(super) const CORNER: Benchmark = Benchmark {
    name: "freezing-corner",
    title: "Freezing in a corner",
    compared_with: YANG,
    wrong_input: WrongInput { case: "freezing-corner", set: "materials.unit.latent_heat=0.275", error: "10 % high" },
    run: corner,
};

fn corner(bench: &mut Bench) -> Result<(), Error> {
    const TEMPERATURE: Criterion = YANG.judges(
        "temperature",
        Absolute(0.005),
        "The table has five digits. This is 0.4 % of the span from wall to melt, for the grid and for the smoothing, which the table lacks.",
    );
    let count = if bench.full { 300 } else { 150 };
    let places = || (1..=10).map(|n| f64::from(n) / 10.0);
    let mut chart = Chart::new("Freezing in a corner: temperature along the diagonal", "x = y", "T");
    for (name, melting) in [("sharp", "Isothermal(300)"), ("smoothed", "Sigmoid(centre: 300, width: 0.0142857)")] {
        let setting = changes!["mesh.x.cells={count}", "mesh.y.cells={count}", "materials.unit.melting={melting}"];
        let simulation = bench.finish(&bench.case("freezing-corner", &setting)?)?;
        let ours = |at: f64| probe(&simulation, "temperature", at, at) - 300.0;
        let error = largest(places().zip(CORNER_TEMPERATURES).map(|(at, reference)| ours(at) - reference));
        bench.check(TEMPERATURE, format!("{name}: largest difference of temperature"), error, 0.0);
        chart.line(name, (1..=100).map(|n| f64::from(n) / 100.0).map(|at| (at, ours(at))));
    }
    bench.show(chart.dots("Yang and He", places().zip(CORNER_TEMPERATURES)));
    Ok(())
}

pub(super) const ICE_MELTING: Benchmark = Benchmark {
    name: "ice-melting",
    title: "The temperature at a point that a front passes",
    compared_with: EXACT,
    wrong_input: WrongInput { case: "neumann", set: "materials.water.conductivity.liquid=0.57", error: "2 % high" },
    run: ice_melting,
};

/// Muhieddine et al.'s problem. The temperature at a point climbs in stairs, one for each cell that melts.
fn ice_melting(bench: &mut Bench) -> Result<(), Error> {
    const STAIR: &str = "A melting cell is held at the melting point, though the front may be half a cell from its centre. This is the melt's drop of temperature over half a cell.";
    const SAWTOOTH: &str = "That drop over √3, the r.m.s. of a sawtooth.";
    const PLACE: f64 = 0.05;
    let exact = Neumann {
        growing: WATER,
        original: ICE,
        latent_heat: 3.34e8,
        wall: 293.15,
        melting_point: 273.15,
        initial: 263.15,
    };
    let hours = || (1..=500).map(|n| f64::from(n) / 10.0);
    let reference: Vec<f64> = hours().map(|hour| exact.temperature(PLACE, 3600.0 * hour) - 273.15).collect();
    let (mut chart, mut errors) =
        (Chart::new("Ice melting: the temperature 5 cm from the wall", "time, h", "°C"), Vec::new());
    for (count, grading) in [(200, "Uniform"), (800, "Uniform"), (800, "Min(30)")] {
        let setting = changes![
            "mesh.x=(length: 2, cells: {count}, grading: {grading})",
            "initial.temperature=263.15",
            "boundaries.x_min.heat=Temperature(293.15)",
            "time.end=50 h"
        ];
        let case = bench.case("neumann", &setting)?;
        let (mut simulation, mut ours) = (Simulation::new(&case), Vec::new());
        for hour in hours() {
            bench.advance(&mut simulation, 3600.0 * hour)?;
            ours.push(probe(&simulation, "temperature", PLACE, 0.0) - 273.15);
        }
        let axis = &case.problem().mesh.axes[0];
        let stair = 0.5 * axis.width(axis.cell_at(PLACE)) * (exact.wall - exact.melting_point) / PLACE;
        let (label, differences) =
            (format!("{count} cells, {grading}"), || ours.iter().zip(&reference).map(|(ours, exact)| ours - exact));
        let (typical, worst) = (root_mean_square(differences()), largest(differences()));
        let criterion = |allowed, reason| EXACT.judges("temperature, K", Absolute(allowed), reason);
        bench.check(criterion(stair, STAIR), format!("{label}: the staircase's largest error, K"), worst, 0.0);
        bench.check(
            criterion(stair / 3_f64.sqrt(), SAWTOOTH),
            format!("{label}: r.m.s. error at 5 cm, K"),
            typical,
            0.0,
        );
        errors.push(typical);
        chart.line(label, hours().zip(ours));
    }
    bench.check(CONVERGES, "least fall of the error, by refining and then grading", least_fall(&errors), 3.0);
    bench.show(chart.line("exact", hours().zip(reference)));
    Ok(())
}
