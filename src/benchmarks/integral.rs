//! The integral methods against their papers, and the solver against the same problems.

use meltfront_validation::integral::{Balance, OnePhase, Profile, Wall};
use meltfront_validation::neumann::{Neumann, Phase};
use meltfront_validation::norms::largest;
use meltfront_validation::published;

use super::Tolerance::{Absolute, AtLeast, AtMost, Relative, Stated};
use super::{Bench, Evidence, changes, front_position, probe};
use crate::estimate::Estimate;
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

pub(super) fn round_fronts(bench: &mut Bench) -> Result<(), Error> {
    const SOURCE: Evidence = Evidence::Published("Caldwell and Chiu 2000");
    let setting = changes![
        "mesh=(geometry: Axisymmetric, x: (start: 1, length: 0.5, cells: 200))",
        r#"boundaries={{"x_min": (heat: Temperature(301))}}"#,
        "time.end=0.1",
        "output.every=0.05"
    ];
    let cylinder = unit_case(bench, 1.0, &setting)?;
    let mut errors = Vec::new();
    for (parts, printed) in published::CYLINDER_FRONTS {
        errors.extend(
            subdivided(&cylinder, parts)?
                .depths
                .iter()
                .zip(printed)
                .map(|(depth, printed)| 1.0 + depth.unwrap_or(f64::NAN) - printed),
        );
    }
    bench.check(
        SOURCE,
        "estimate, cylinder, 1 to 32 parts: largest difference of the front",
        largest(errors),
        0.0,
        Absolute(1e-4),
    );
    // Their error halves with each doubling of the parts.
    let [.., (_, [_, coarse]), (_, [_, fine])] = published::CYLINDER_FRONTS;
    let solved = bench.finish(&cylinder)?;
    bench.check(
        SOURCE,
        "solver, cylinder: depth against their limit",
        front_position(&solved, "melt") - 1.0,
        2.0 * fine - coarse - 1.0,
        Relative(0.01),
    );
    for (latent_heat, printed) in published::SPHERE_TIMES {
        let setting = changes![
            "mesh=(geometry: Spherical, x: (length: 1, cells: 200))",
            r#"boundaries={{"x_max": (heat: Temperature(301))}}"#,
            "time=(end: 1.2, stop: Melted)"
        ];
        let (sphere, mut errors) = (unit_case(bench, latent_heat, &setting)?, Vec::new());
        for (doublings, printed) in printed.into_iter().enumerate() {
            errors.push(subdivided(&sphere, 1 << doublings)?.through.unwrap_or(f64::NAN) - printed);
        }
        // Their times for one part are up to 0.002 above the closed form of their own equation.
        bench.check(
            SOURCE,
            format!("estimate, sphere, latent heat {latent_heat}: largest difference of the time"),
            largest(errors),
            0.0,
            Absolute(0.003),
        );
        let ours = bench.finish(&sphere)?.time();
        bench.check(
            SOURCE,
            format!("solver, sphere, latent heat {latent_heat}: time against their limit"),
            ours,
            2.0 * printed[5] - printed[4],
            Relative(0.01),
        );
    }
    Ok(())
}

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

pub(super) fn slab_methods(bench: &mut Bench) -> Result<(), Error> {
    const MITCHELL: Evidence = Evidence::Published("Mitchell and Myers");
    let neumann = |latent_heat| {
        Neumann { growing: UNIT, original: UNIT, latent_heat, wall: 1.0, melting_point: 0.0, initial: 0.0 }.front(1.0)
    };
    let fixed = |_| Wall::Temperature(1.0);
    let problem = OnePhase { phase: UNIT, latent_heat: 1.0, wall: &fixed, thickness: 2.0, time_scale: 1.0 };
    for (profile, printed) in
        [Profile::Quadratic, Profile::PlainExponential, Profile::Exponential].into_iter().zip(published::MOSALLY)
    {
        let depth = problem.with_profile(profile, Balance::Standard).depth(1.0).unwrap_or(f64::NAN);
        let ours = problem.temperatures(
            profile,
            Balance::Standard,
            [0.2, 0.4, 0.6, 0.8, 1.0].map(|share| share * neumann(1.0) / depth),
        );
        let error = largest(ours.into_iter().chain([depth]).zip(printed).map(|(ours, printed)| ours - printed));
        bench.check(
            Evidence::Published("Mosally et al. 2002"),
            format!("Table 1, {profile:?}: largest difference"),
            error,
            0.0,
            Absolute(1e-4),
        );
    }

    // The tables print two digits, so a figure may be off by 5 %.
    let methods: Vec<_> = [Balance::Standard, Balance::Refined]
        .into_iter()
        .flat_map(|balance| PROFILES.map(|profile| (profile, balance)))
        .collect();
    let ratios = published::FIXED_WALL_ERRORS.into_iter().flat_map(|(latent_heat, printed)| {
        methods.iter().zip(printed).map(move |(&method, printed)| {
            front_error(latent_heat, &fixed, method, &[(1.0, neumann(latent_heat))]) / printed - 1.0
        })
    });
    bench.check(MITCHELL, "Table 2, 36 errors: largest relative difference", largest(ratios), 0.0, Absolute(0.05));

    let times: Vec<f64> = (1..=20).map(|n| f64::from(n) / 20.0).collect();
    let mut solve = |heat: String| -> Result<Vec<(f64, f64)>, Error> {
        let setting =
            changes!["mesh=(x: (length: 1.5, cells: 600))", r#"boundaries={{"x_min": (heat: {heat})}}"#, "time.end=1"];
        let mut simulation = Simulation::new(&unit_case(bench, 1.0, &setting)?);
        times
            .iter()
            .map(|&time| bench.advance(&mut simulation, time).map(|()| (time, front_position(&simulation, "melt"))))
            .collect()
    };
    let rising = |offset: f64| {
        format!(
            "{:?}",
            (0..=200).map(|n| f64::from(n) / 200.0).map(|time| (time, offset + time.exp())).collect::<Vec<_>>()
        )
    };
    let convective = solve("Convection(coefficient: 3.16, ambient: 301)".to_owned())?;
    let solved = [
        solve("Temperature(301)".to_owned())?,
        solve(format!("Temperature({})", rising(299.0)))?,
        solve(format!("Flux({})", rising(0.0)))?,
    ];
    for ((name, exact), fronts) in
        [("fixed wall", neumann(1.0)), ("wave, temperature given", 1.0), ("wave, flux given", 1.0)]
            .into_iter()
            .zip(solved)
    {
        bench.check(
            Evidence::Exact("Stefan's solutions"),
            format!("solver, {name}: front"),
            fronts[19].1,
            exact,
            Relative(0.003),
        );
    }
    for (&method, printed) in methods.iter().zip(published::CONVECTIVE_WALL_ERRORS) {
        let error = front_error(1.0, &|_| Wall::Exchange { flux: 3.16, coefficient: 3.16 }, method, &convective);
        // This one is off by 2e-4, less than the cubics of their Table 4 are from their own equations.
        let tolerance = if method == (Profile::Cubic, Balance::Refined) { Stated } else { Relative(0.05) };
        bench.check(
            MITCHELL,
            format!("Table 3, {:?} {:?}: error against the solver", method.1, method.0),
            error,
            printed,
            tolerance,
        );
    }
    let walls: [(&str, &dyn Fn(f64) -> Wall); 2] = [
        ("temperature", &|time| Wall::Temperature(time.exp_m1())),
        ("flux", &|time| Wall::Exchange { flux: time.exp(), coefficient: 0.0 }),
    ];
    let wave: Vec<_> = times.iter().map(|&time| (time, time)).collect();
    for (((name, wall), printed), cubics) in
        walls.into_iter().zip(published::TRAVELLING_WAVE_ERRORS).zip(published::cross_checks::CUBIC_WAVE_ERRORS)
    {
        for (n, printed) in printed.into_iter().enumerate() {
            let method = (PROFILES[n % 2], [Balance::Standard, Balance::Refined, Balance::AlternativeRefined][n / 2]);
            let (quantity, error) = (
                format!("Table 4, {name}, {:?} {:?}: error", method.1, method.0),
                front_error(1.0, wall, method, &wave),
            );
            bench.check(MITCHELL, &quantity, error, printed, if n % 2 == 0 { Relative(0.05) } else { Stated });
            if n % 2 == 1 {
                bench.check(
                    Evidence::CrossCheck("their equations, integrated separately"),
                    quantity,
                    error,
                    cubics[n / 2],
                    Relative(0.05),
                );
            }
        }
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

pub(super) fn ice_block(bench: &mut Bench) -> Result<(), Error> {
    const MYERS: Evidence = Evidence::Published("Myers et al. 2007");
    let onset = |estimate: &Estimate, wall: usize| estimate.onsets.get(wall).map_or(f64::NAN, |onset| onset.1);
    let dry_top = changes!["boundaries.x_max.heat.coefficient=21.8", "time.max_step=1"];
    let (block, heater) =
        (bench.case("ice-block", &dry_top)?, bench.case("de-icing", &changes!["time.max_step=0.05"])?);
    let mut melts_at = |case: &Case, x: f64| {
        bench.time_when(&mut Simulation::new(case), case.end_time(), |now| probe(now, "temperature", x, 0.0) - 273.149)
    };
    let solved = [melts_at(&block, 0.05)?, melts_at(&heater, 0.0)?];
    let dry = Estimate::new(&block.with(["boundaries.x_min.heat.coefficient=763"])?, 1)?;
    let (block, heater) = (Estimate::new(&block, 1)?, Estimate::new(&heater, 1)?);
    bench.check(MYERS, "estimate: the bottom melts at, s", onset(&dry, 0), 1.8765, Relative(0.005));
    bench.check(MYERS, "estimate: the top melts at, s", onset(&block, 1), 561.61, Relative(0.01));
    bench.check(MYERS, "solver: the top melts at, s", solved[0], 561.61, Stated);
    // The integral method is early. The ice only thins, and its lower face is never above the melting point, so the top
    // cannot melt sooner than in a layer that is as thin as it ever gets and has that face at the melting point throughout.
    const SERIES: Evidence = Evidence::Exact("a layer of fixed thickness");
    bench.check(SERIES, "solver: the top melts no sooner than, s", solved[0], top_melts_at(0.05 - 6.3e-3), AtLeast);
    bench.check(SERIES, "solver: the top melts no later than, s", solved[0], top_melts_at(0.05), AtMost);
    bench.check(MYERS, "estimate: de-icing starts at, s", onset(&heater, 0), 27.695, Relative(0.005));
    // The cubic profile has 3/4 where the exact time has π/4.
    bench.check(
        Evidence::Exact("a half-space under a flux"),
        "solver: de-icing starts at, s",
        solved[1],
        27.695 * std::f64::consts::PI / 3.0,
        Relative(0.005),
    );
    let solved = bench.finish(&bench.case("ice-block", &[])?)?;
    bench.check(MYERS, "solver: the lower melt at 700 s, m", front_position(&solved, "melt"), 6.3e-3, Relative(0.05));
    Ok(())
}
