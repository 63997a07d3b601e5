//! The integral methods against their papers, and the solver against the same problems.

use meltfront_validation::integral::{Balance, OnePhase, Profile, Wall};
use meltfront_validation::neumann::{Neumann, Phase};
use meltfront_validation::norms::{interpolate, largest};
use meltfront_validation::published;

use super::Tolerance::{Above, Absolute, Below, Relative};
use super::measure::{front_position, probe};
use super::{Bench, Benchmark, Criterion, Evidence, WrongInput, changes};
use crate::estimate::Estimate;
use crate::report::Chart;
use crate::{Case, Error, Simulation};

const UNIT: Phase = Phase { conductivity: 1.0, capacity: 1.0 };
const PROFILES: [Profile; 3] = [Profile::Quadratic, Profile::Cubic, Profile::Exponential];

/// A solid with unit properties at its melting point of 300, along one axis.
fn unit_case(bench: &Bench, latent_heat: f64, setting: &[String]) -> Result<Case, Error> {
    bench.case(
        "freezing-corner",
        &[&changes!["materials.unit.latent_heat={latent_heat}", "initial.temperature=300"], setting].concat(),
    )
}

fn subdivided(case: &Case, parts: usize) -> Result<crate::estimate::Column, Error> {
    Ok(Estimate::new(case, parts)?.columns.pop().expect("the subdivided method comes last"))
}

const CALDWELL: Evidence = Evidence::Published("Caldwell and Chiu 2000");

pub(super) const ROUND_FRONTS: Benchmark = Benchmark {
    name: "round-fronts",
    title: "Freezing round a cylinder and into a sphere",
    compared_with: CALDWELL,
    wrong_input: WrongInput { case: "freezing-corner", set: "materials.unit.conductivity=1.02", error: "2 % high" },
    run: round_fronts,
};

fn round_fronts(bench: &mut Bench) -> Result<(), Error> {
    const FRONT: Criterion = CALDWELL.judges(
        "front",
        Absolute(1e-4),
        "The method is the same, and they print five decimals. The last is left to the two integrations in time.",
    );
    const TIME: Criterion = CALDWELL.judges(
        "freezing time",
        Absolute(0.003),
        "They print three decimals, and their times for one part are up to 0.002 above the closed form of their own equation.",
    );
    const LIMIT: Criterion = CALDWELL.judges(
        "front or time",
        Relative(0.01),
        "Their limit is extrapolated from their last two figures. The rounding of those leaves up to 0.8 % open.",
    );
    let setting = changes![
        "mesh=(geometry: Axisymmetric, x: (start: 1, length: 0.5, cells: 200))",
        r#"boundaries={{"x_min": (heat: Temperature(301))}}"#,
        "time.end=0.1",
        "output.every=0.05"
    ];
    let cylinder = unit_case(bench, 1.0, &setting)?;
    let mut errors = Vec::new();
    for (parts, printed) in published::CYLINDER_FRONTS {
        let depths = subdivided(&cylinder, parts)?.depths;
        errors.extend([0, 1].map(|n| 1.0 + depths.get(n).copied().flatten().unwrap_or(f64::NAN) - printed[n]));
    }
    bench.check(FRONT, "estimate, cylinder, 1 to 32 parts: largest difference of the front", largest(errors), 0.0);
    // Their error halves with each doubling of the parts.
    let [.., (_, [_, coarse]), (_, [_, fine])] = published::CYLINDER_FRONTS;
    let depth = front_position(&bench.finish(&cylinder)?, "melt") - 1.0;
    bench.check(LIMIT, "solver, cylinder: depth against their limit", depth, 2.0 * fine - coarse - 1.0);
    let mut chart = Chart::new("A sphere's freezing time: our estimate, and theirs as dots", "log2 parts", "time");
    for (latent_heat, printed) in published::SPHERE_TIMES {
        let setting = changes![
            "mesh=(geometry: Spherical, x: (length: 1, cells: 200))",
            r#"boundaries={{"x_max": (heat: Temperature(301))}}"#,
            "time=(end: 1.2, stop: Melted)"
        ];
        let (sphere, mut times) = (unit_case(bench, latent_heat, &setting)?, Vec::new());
        for doublings in 0..printed.len() {
            times.push(subdivided(&sphere, 1 << doublings)?.through.unwrap_or(f64::NAN));
        }
        let label = format!("latent heat {latent_heat}");
        let error = largest(times.iter().zip(printed).map(|(ours, printed)| ours - printed));
        bench.check(TIME, format!("estimate, sphere, {label}: largest difference of the time"), error, 0.0);
        let ours = bench.finish(&sphere)?.time();
        bench.check(
            LIMIT,
            format!("solver, sphere, {label}: time against their limit"),
            ours,
            2.0 * printed[5] - printed[4],
        );
        chart.line(label, (0..6).map(f64::from).zip(times)).dots("", (0..6).map(f64::from).zip(printed));
    }
    bench.show(&chart);
    Ok(())
}

const MITCHELL: Evidence = Evidence::Published("Mitchell and Myers");
const TWO_DIGITS: &str = "The tables print two digits, so a figure may be off by 5 %.";
const PRINTED_ERROR: Criterion = MITCHELL.judges("a method's error", Relative(0.05), TWO_DIGITS);

pub(super) const SLAB_METHODS: Benchmark = Benchmark {
    name: "integral-methods",
    title: "Heat-balance integrals against their printed figures",
    compared_with: MITCHELL,
    wrong_input: WrongInput { case: "freezing-corner", set: "materials.unit.latent_heat=1.02", error: "2 % high" },
    run: |bench| {
        fixed_wall(bench);
        travelling_wave(bench);
        solver_on_slabs(bench)
    },
};

/// The largest error of a method's front up to time one.
fn front_error(
    latent_heat: f64,
    wall: &dyn Fn(f64) -> Wall,
    (profile, balance): (Profile, Balance),
    exact: &[(f64, f64)],
) -> f64 {
    let history =
        OnePhase { phase: UNIT, latent_heat, wall, thickness: 2.0, time_scale: 1.0 }.with_profile(profile, balance);
    largest(exact.iter().map(|&(time, depth)| history.depth(time).unwrap_or(f64::NAN) - depth))
}

/// The exact front at time one, for a wall at one.
fn neumann(latent_heat: f64) -> f64 {
    Neumann { growing: UNIT, original: UNIT, latent_heat, wall: 1.0, melting_point: 0.0, initial: 0.0 }.front(1.0)
}

/// The methods of Mitchell and Myers's Tables 2 and 3, in their order.
fn methods() -> impl Iterator<Item = (Profile, Balance)> {
    [Balance::Standard, Balance::Refined].into_iter().flat_map(|balance| PROFILES.map(|profile| (profile, balance)))
}

fn times() -> impl Iterator<Item = f64> {
    (1..=20).map(|n| f64::from(n) / 20.0)
}

fn fixed_wall(bench: &mut Bench) {
    const MOSALLY: Criterion = Evidence::Published("Mosally et al. 2002").judges(
        "temperature or front",
        Absolute(1e-4),
        "They print four decimals.",
    );
    const WHOLE_TABLE: Criterion = MITCHELL.judges("a method's error, relative", Absolute(0.05), TWO_DIGITS);
    const ROOT: Criterion = Evidence::CrossCheck("the root of their (57)").judges(
        "a method's error",
        Relative(0.05),
        "It is kept to two digits, like the table.",
    );
    let fixed = |_| Wall::Temperature(1.0);
    let problem = OnePhase { phase: UNIT, latent_heat: 1.0, wall: &fixed, thickness: 2.0, time_scale: 1.0 };
    for (profile, printed) in
        [Profile::Quadratic, Profile::PlainExponential, Profile::Exponential].into_iter().zip(published::MOSALLY)
    {
        let depth = problem.with_profile(profile, Balance::Standard).depth(1.0).unwrap_or(f64::NAN);
        let places = [0.2, 0.4, 0.6, 0.8, 1.0].map(|share| share * neumann(1.0) / depth);
        let ours = problem.temperatures(profile, Balance::Standard, places);
        let error = largest(ours.into_iter().chain([depth]).zip(printed).map(|(ours, printed)| ours - printed));
        bench.check(MOSALLY, format!("Table 1, {profile:?}: largest difference"), error, 0.0);
    }

    let mut chart = Chart::new(
        "A fixed wall: each method's error, and the printed one as dots",
        "latent heat",
        "log10 error of the front",
    );
    let mut differences = Vec::new();
    for (column, method) in methods().enumerate() {
        let rows = published::FIXED_WALL_ERRORS.map(|(latent_heat, printed)| {
            (latent_heat, front_error(latent_heat, &fixed, method, &[(1.0, neumann(latent_heat))]), printed[column])
        });
        for (latent_heat, ours, printed) in rows {
            if (latent_heat, method) == (2.5, (Profile::Cubic, Balance::Refined)) {
                let quantity = "Table 2, Refined Cubic, latent heat 2.5: error";
                bench.check(PRINTED_ERROR.known_miss(-0.08), quantity, ours, printed);
                bench.check(ROOT, quantity, ours, published::cross_checks::REFINED_CUBIC_ERROR);
            } else {
                differences.push(ours / printed - 1.0);
            }
        }
        chart.line(format!("{:?} {:?}", method.1, method.0), rows.map(|row| (row.0, row.1.log10())));
        chart.dots("", rows.map(|row| (row.0, row.2.log10())));
    }
    let quantity = format!("Table 2, the other {} errors: largest relative difference", differences.len());
    bench.check(WHOLE_TABLE, quantity, largest(differences), 0.0);
    bench.show(&chart);
}

fn travelling_wave(bench: &mut Bench) {
    const SEPARATE: Criterion = Evidence::CrossCheck("their equations, integrated separately").judges(
        "a method's error",
        Relative(0.05),
        "That integration is good to 1e-9. Our steps are coarser, and are held to what the printed table is.",
    );
    /// The bounds of the known misses, by wall and column. All are of the cubic.
    const MISSES: &[((&str, usize), f64)] = &[
        (("temperature", 3), 0.43),
        (("temperature", 5), -0.92),
        (("flux", 1), 0.26),
        (("flux", 3), -0.36),
        (("flux", 5), 0.38),
    ];
    let walls: [(&str, &dyn Fn(f64) -> Wall); 2] = [
        ("temperature", &|time| Wall::Temperature(time.exp_m1())),
        ("flux", &|time| Wall::Exchange { flux: time.exp(), coefficient: 0.0 }),
    ];
    let wave: Vec<_> = times().map(|time| (time, time)).collect();
    for (((name, wall), printed), cubics) in
        walls.into_iter().zip(published::TRAVELLING_WAVE_ERRORS).zip(published::cross_checks::CUBIC_WAVE_ERRORS)
    {
        for (n, printed) in printed.into_iter().enumerate() {
            let method = (PROFILES[n % 2], [Balance::Standard, Balance::Refined, Balance::AlternativeRefined][n / 2]);
            let quantity = format!("Table 4, {name}, {:?} {:?}: error", method.1, method.0);
            let error = front_error(1.0, wall, method, &wave);
            bench.check(PRINTED_ERROR.known_miss_in(MISSES, (name, n)), &quantity, error, printed);
            if method.0 == Profile::Cubic {
                bench.check(SEPARATE, quantity, error, cubics[n / 2]);
            }
        }
    }
}

/// The solver against the exact fronts, and as the reference for a convective wall, which has none.
fn solver_on_slabs(bench: &mut Bench) -> Result<(), Error> {
    const FRONT: Criterion = Evidence::Exact("Stefan's solutions").judges(
        "front",
        Relative(0.003),
        "The reference is exact, and this is about one cell.",
    );
    let solve = |bench: &mut Bench, heat: &str| -> Result<Vec<(f64, f64)>, Error> {
        let setting =
            changes!["mesh=(x: (length: 1.5, cells: 600))", r#"boundaries={{"x_min": (heat: {heat})}}"#, "time.end=1"];
        let mut simulation = Simulation::new(&unit_case(bench, 1.0, &setting)?);
        times()
            .map(|time| bench.advance(&mut simulation, time).map(|()| (time, front_position(&simulation, "melt"))))
            .collect()
    };
    let rising = |offset: f64| {
        (0..=200).map(|n| f64::from(n) / 200.0).map(|time| (time, offset + time.exp())).collect::<Vec<_>>()
    };
    for (name, heat, exact) in [
        ("fixed wall", "Temperature(301)".to_owned(), neumann(1.0)),
        ("wave, temperature given", format!("Temperature({:?})", rising(299.0)), 1.0),
        ("wave, flux given", format!("Flux({:?})", rising(0.0)), 1.0),
    ] {
        let fronts = solve(bench, &heat)?;
        bench.check(FRONT, format!("solver, {name}: front"), fronts[19].1, exact);
    }
    let convective = solve(bench, "Convection(coefficient: 3.16, ambient: 301)")?;
    for (method, printed) in methods().zip(published::CONVECTIVE_WALL_ERRORS) {
        let error = front_error(1.0, &|_| Wall::Exchange { flux: 3.16, coefficient: 3.16 }, method, &convective);
        let criterion = PRINTED_ERROR.known_miss_in(&[((Profile::Cubic, Balance::Refined), 0.18)], method);
        bench.check(
            criterion,
            format!("Table 3, {:?} {:?}: error against the solver", method.1, method.0),
            error,
            printed,
        );
    }
    Ok(())
}

/// When the top of Myers's block melts if the ice keeps one thickness (m) and its floor is at 0 °C: the first term of
/// the Fourier series, since the second is below a thousandth of it by then.
fn top_melts_at(thickness: f64) -> f64 {
    let biot = 10.0 * thickness;
    let root = (0..50).fold(2.0_f64, |root, _| std::f64::consts::PI - (root / biot).atan());
    let (steady, (sine, cosine)) = (31.0 * biot / (1.0 + biot), root.sin_cos());
    let amplitude = (20.0 * (1.0 - cosine) / root + steady * (sine - root * cosine) / (root * root))
        / (0.5 - 0.5 * sine * cosine / root);
    thickness * thickness / (1.16e-6 * root * root) * (amplitude * sine / steady).ln()
}

const MYERS: Evidence = Evidence::Published("Myers et al. 2007");

pub(super) const ICE_BLOCK: Benchmark = Benchmark {
    name: "ice-block",
    title: "A block melting from both faces, and de-icing",
    compared_with: MYERS,
    wrong_input: WrongInput { case: "de-icing", set: "materials.ice.conductivity.solid=2.22", error: "2 % high" },
    run: ice_block,
};

fn ice_block(bench: &mut Bench) -> Result<(), Error> {
    const ONSET: Criterion = MYERS.judges(
        "time to melt",
        Relative(0.005),
        "Their times have five digits, but the properties behind them only three.",
    );
    const LATE_ONSET: Criterion = MYERS.judges(
        "time to melt",
        Relative(0.01),
        "Likewise, and this time rests on the properties of both phases and on both faces.",
    );
    const MELT: Criterion =
        MYERS.judges("melt", Relative(0.05), "Their digits leave up to 1 % open, and they find their method 1.3 % off in a simpler case. The rest is for this harder one.");
    const LAYER: Evidence = Evidence::Exact("a layer of fixed thickness");
    const BRACKET: &str = "The ice only thins, and its lower face is at the melting point from 2 s on. So its top melts between those of layers as thin and as thick as it ever is.";
    const FLUX: Criterion = Evidence::Exact("a half-space under a flux").judges(
        "time to melt",
        Relative(0.005),
        "The exact time is π/3 of their cubic profile's, and as uncertain as that.",
    );
    let onset = |estimate: &Estimate, wall: usize| estimate.onsets.get(wall).map_or(f64::NAN, |onset| onset.1);
    let dry_top = changes!["boundaries.x_max.heat.coefficient=21.8", "time.max_step=1"];
    let (block, heater) =
        (bench.case("ice-block", &dry_top)?, bench.case("de-icing", &changes!["time.max_step=0.05"])?);
    let mut melts_at = |case: &Case, x: f64| {
        bench.time_when(&mut Simulation::new(case), case.end_time(), |now| probe(now, "temperature", x, 0.0) - 273.149)
    };
    let (top, de_icing) = (melts_at(&block, 0.05)?, melts_at(&heater, 0.0)?);
    let dry = Estimate::new(&block.with(["boundaries.x_min.heat.coefficient=763"])?, 1)?;
    bench.check(ONSET, "estimate: the bottom melts at, s", onset(&dry, 0), 1.8765);
    bench.check(LATE_ONSET, "estimate: the top melts at, s", onset(&Estimate::new(&block, 1)?, 1), 561.61);
    bench.check(ONSET, "estimate: de-icing starts at, s", onset(&Estimate::new(&heater, 1)?, 0), 27.695);
    bench.check(LATE_ONSET.known_miss(0.18), "solver: the top melts at, s", top, 561.61);
    for (side, word, thickness) in [(Above, "after", 0.05 - 6.3e-3), (Below, "before", 0.05)] {
        let criterion = LAYER.judges("time to melt, s", side, BRACKET);
        bench.check(criterion, format!("solver: the top melts {word}, s"), top, top_melts_at(thickness));
    }
    bench.check(FLUX, "solver: de-icing starts at, s", de_icing, 27.695 * std::f64::consts::PI / 3.0);

    let (mut simulation, mut melt) = (Simulation::new(&bench.case("ice-block", &[])?), Vec::new());
    for time in (1..=28).map(|n| 25.0 * f64::from(n)) {
        bench.advance(&mut simulation, time)?;
        melt.push((time, 1e3 * front_position(&simulation, "melt")));
    }
    let printed = [(300.0, 3.46), (561.61, 5.4), (700.0, 6.3)];
    for (time, thickness) in printed {
        let criterion = MELT.known_miss_in(&[(300, 0.1)], time as u32);
        bench.check(criterion, format!("solver: the lower melt at {time} s, mm"), interpolate(&melt, time), thickness);
    }
    let mut chart = Chart::new("Ice block: the melt under it", "time, s", "thickness, mm");
    bench.show(chart.line("meltfront", melt).dots("Myers et al.", printed));
    Ok(())
}
