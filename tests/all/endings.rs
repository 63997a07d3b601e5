//! A run always ends, and `Steady`, `Frozen` and `Melted` end it at the right time.

use meltfront::{Case, Limit, Simulation, StepError};

use crate::restart::assert_extends_exactly;
use crate::support::*;

/// A unit box of air, in units that make a wall's heat flow its Nusselt number.
fn air(rayleigh: f64, changes: &[&str]) -> Case {
    let text = format!(
        r#"Case(mesh: (x: (length: 1, cells: 20), y: (length: 1, cells: 20)), fill: "air", gravity: (0, {}), initial: (temperature: 300.5),
        materials: {{"air": (density: 1, specific_heat: 1, conductivity: 1, viscosity: 0.71, thermal_expansion: 1)}}, time: (end: 100, stop: Steady))"#,
        -0.71 * rayleigh
    );
    changed(&parse(&text), changes)
}

/// One roll of the critical wavelength, between a warm floor and a cool ceiling.
fn layer(rayleigh: f64, changes: &[&str]) -> Case {
    let walls = r#"boundaries={"y_min": (heat: Temperature(301)), "y_max": (heat: Temperature(300)), "x_min": (flow: Symmetry), "x_max": (flow: Symmetry)}"#;
    air(rayleigh, &[&["mesh.x.length=1.008", walls], changes].concat())
}

fn bar(changes: &[&str]) -> Case {
    let text = r#"Case(mesh: (x: (length: 0.3, cells: 30)), fill: "bar", initial: (temperature: 293), time: (end: 1e9, stop: Steady),
        materials: {"bar": (density: 8900, specific_heat: 385, conductivity: 400)})"#;
    changed(&parse(text), changes)
}

/// The outcome of a run that must stop by itself.
#[track_caller]
fn stopped(case: &Case) -> meltfront::Diagnostics {
    let (outcome, _) = run(case);
    assert!(outcome.diagnostics.time < case.end_time() && !warns(&outcome.warnings, "time.end came"), "{outcome:?}");
    outcome.diagnostics
}

#[test]
fn a_block_that_waits_for_its_heater_gets_its_heat() {
    for melting in ["Range(solidus: 1700, liquidus: 1750)", "Isothermal(1700)"] {
        let case = bar(&[
            "mesh=(x: (length: 0.1, cells: 20), y: (length: 0.05, cells: 20))",
            &format!(
                "materials.bar=(density: 7800, specific_heat: 500, conductivity: 40, latent_heat: 2.7e5, melting: {melting})"
            ),
            "initial.temperature=293.15",
            "boundaries.x_max.heat=Flux([(0, 0), (600, 0), (600, 1e4), (700, 1e4), (700, 0), (1200, 0)])",
            "time=(end: 1200)",
        ]);
        assert_close(run(&case).0.diagnostics.energy_gained, 1e4 * 0.05 * 100.0, 1e-9);
    }
}

#[test]
fn a_step_that_collapses_ends_the_run_with_its_cause_and_place() {
    // Nothing happens for ages, and then a flow sets in that would take 1e11 steps.
    let case = air(
        1e4,
        &[
            "boundaries.x_min.heat=Temperature([(0, 300.5), (1e8, 300.5), (1e8, 301)])",
            "boundaries.x_max.heat=Temperature([(0, 300.5), (1e8, 300.5), (1e8, 300)])",
            "mesh.x.cells=8",
            "mesh.y.cells=8",
            "time=(end: 1e9)",
        ],
    );
    let error = Simulation::new(&case).run_until(1e9).unwrap_err();
    assert!(matches!(error.cause, StepError::Collapsed(Limit::Courant | Limit::Buoyancy)), "{error}");
    assert!(error.time > 1e8 && error.place[..2].iter().all(|&at| 0.0 < at && at < 1.0), "{error}");
}

#[test]
fn a_slow_run_is_told_what_holds_it_back() {
    let sides = [
        "boundaries.x_min.heat=Temperature(301)",
        "boundaries.x_max.heat=Temperature(300)",
        "mesh.x.cells=8",
        "mesh.y.cells=8",
    ];
    let (folder, mut options) = (tempfile::tempdir().unwrap(), crate::restart::resuming());
    options.wall_time = Some(std::time::Duration::from_millis(300));
    let case = air(1e4, &[&sides[..], &["time=(end: 1e5)"]].concat());
    while !folder.path().join("summary.json").exists() || summary(folder.path())["steps"].as_u64() < Some(10_000) {
        meltfront::run(&case, folder.path(), &options).unwrap_err();
    }
    let warnings = summary(folder.path())["warnings"].to_string();
    assert!(warnings.contains("over a million more steps") && warnings.contains("near (x, y, z)"), "{warnings}");
}

#[test]
fn steady_waits_for_slow_heat() {
    let oven = "boundaries.x_min.heat=Convection(coefficient: 8, ambient: [(0, 293), (2, 473), (1e9, 473)])";
    assert_close(stopped(&bar(&[oven])).min_temperature, 473.0, 1e-4);
    // The near half settles in minutes, and the far one over months.
    let insulated = [
        "boundaries.x_min.heat=Temperature(473)",
        "materials.far=(density: 8900, specific_heat: 385, conductivity: 400)",
        r#"regions.far=(shape: Box(x: (0.15, 1)), material: "far")"#,
        r#"contacts=[(between: ("bar", "far"), resistance: 30)]"#,
    ];
    assert_close(stopped(&bar(&insulated)).min_temperature, 473.0, 1e-4);
    let late = "boundaries.x_min.heat=Temperature([(0, 293), (1e6, 293), (1e6, 350), (1e9, 350)])";
    assert_close(stopped(&bar(&[late])).min_temperature, 350.0, 1e-4);
}

#[test]
fn steady_waits_for_latent_heat_and_for_solute() {
    let melting = [
        "materials.bar.latent_heat=2e5",
        "materials.bar.melting=Isothermal(293)",
        "boundaries.x_min.heat=Convection(coefficient: 8, ambient: 294)",
    ];
    assert_eq!(stopped(&bar(&melting)).liquid_fraction, 1.0);

    let alloy = "materials.bar.melting=Alloy(solvent_melting_point: 250, eutectic_temperature: 200, eutectic_concentration: 0.3, partition_coefficient: 0.2, liquid_diffusivity: 1e-7)";
    let rich = "regions.rich=(shape: Box(x: (0, 0.15)), initial: (temperature: 293, concentration: 0.2))";
    let now = stopped(&bar(&["materials.bar.latent_heat=2e5", alloy, rich, "initial.concentration=0.1"]));
    assert!(now.segregation_index < 2e-4, "{now:?}");
}

#[test]
fn a_pulsed_case_is_never_steady_and_says_why() {
    let flash =
        r#"beams.flash=(on: "x_min", profile: TopHat(radius: 1), power: 1e3, pulse: (period: 1e4, duration: 1))"#;
    let (outcome, _) = run(&bar(&[flash, "boundaries.x_max.heat=Temperature(293)", "time.end=5e4"]));
    assert!(outcome.diagnostics.time == 5e4 && warns(&outcome.warnings, "still changes"));
}

#[test]
fn a_gentle_flow_is_steady_under_either_algorithm() {
    for algorithm in ["solver.algorithm=Piso", "solver.algorithm=Simple"] {
        let now = stopped(&air(
            1e3,
            &["boundaries.x_min.heat=Temperature(301)", "boundaries.x_max.heat=Temperature(300)", algorithm],
        ));
        // De Vahl Davis 1983.
        assert!(now.time < 5.0 && (now.heat_flows[0] - 1.118).abs() < 0.01, "{now:?}");
    }
}

#[test]
fn a_layer_convects_above_its_onset_and_rests_below() {
    let nusselt = |now: meltfront::Diagnostics| now.heat_flows[2] / 1.008;
    for changes in
        [&["solver.algorithm=Piso"][..], &["solver.algorithm=Simple"], &["solver.algorithm=Simple", "time.step=5"]]
    {
        // Rolls set in at Ra = 1708, and carry 1 + 1.4 (1 − 1708/Ra) just above that (Schlüter, Lortz and Busse 1965, with Pr = 0.71).
        assert_close(nusselt(stopped(&layer(1500.0, changes))), 1.0, 1e-6);
        assert_close(nusselt(stopped(&layer(1850.0, changes))), 1.0 + 1.4 * (1.0 - 1708.0 / 1850.0), 0.02);
        assert_close(nusselt(stopped(&layer(2500.0, changes))), 1.475, 0.014);
    }
    for algorithm in ["solver.algorithm=Piso", "solver.algorithm=Simple"] {
        assert_close(nusselt(finish(&layer(2500.0, &[algorithm, "time=(end: 8)"])).diagnostics()), 1.475, 0.014);
    }
}

#[test]
fn the_search_for_a_steady_state_resumes_exactly() {
    assert_extends_exactly(&layer(2500.0, &["mesh.x.cells=10", "mesh.y.cells=10", "time.end=4.5"]), "a layer");
}

#[test]
fn freezing_and_melting_are_timed_within_the_step() {
    let plate = bar(&[
        "mesh.x=(length: 0.002, cells: 4)",
        "materials.bar=(density: 2500, specific_heat: 1000, conductivity: 150, latent_heat: 4e5, melting: Range(solidus: 850, liquidus: 890))",
    ]);
    // It is so thin as to have one temperature, and all 490 kJ/kg pass at 5400 W/m².
    let exact = 2500.0 * 0.002 * 4.9e5 / 5400.0;
    for step in ["", "step: 40", "step: 700"] {
        let time = |stop: &str| format!("time=(end: 2000, stop: {stop}, {step})");
        let cooled =
            changed(&plate, &["initial.temperature=940", "boundaries.x_max.heat=Flux(-5400)", &time("Frozen")]);
        let heated = changed(&plate, &["initial.temperature=800", "boundaries.x_max.heat=Flux(5400)", &time("Melted")]);
        for (case, found, missing) in [(cooled, "frozen_at", "melted_at"), (heated, "melted_at", "frozen_at")] {
            let summary = summary(run(&changed(&case, &["output.every=2000"])).1.path());
            assert_close(summary[found].as_f64().unwrap(), exact, 1e-3);
            assert!(summary[missing].is_null() && (summary["time"] == summary[found]) == step.is_empty(), "{summary}");
        }
    }
}

#[test]
fn a_layer_below_pearsons_onset_rests_at_the_automatic_step() {
    // Ma = 70 and 20, against his 79.6; and the same turned over, which is stable at any strength.
    for gradient in [-7e-7, -2e-7, 7e-6] {
        let case = parse(&format!(
            r#"Case(mesh: (x: (length: 0.00316, cells: 32), y: (length: 0.001, cells: 12)), fill: "m", initial: (temperature: 300),
            materials: {{"m": (density: 1000, specific_heat: 1000, conductivity: 0.1, viscosity: 1e-3, surface_tension: Gradient({gradient:e}))}},
            boundaries: {{
                "x_min": (flow: Symmetry), "x_max": (flow: Symmetry), "y_min": (heat: Temperature(310)),
                "y_max": (heat: Flux(-1000), flow: FreeSurface),
            }}, time: (end: 1000, stop: Steady))"#
        ));
        assert!(stopped(&case).max_speed < 1e-10, "{gradient}");
    }
}

#[test]
fn simple_finds_a_roll_steady_just_above_its_onset() {
    // Ra = 680 between free walls, against Rayleigh's 657.5. So weak a roll swings far when it is nudged.
    let text = r#"Case(mesh: (x: (length: 0.01414, cells: 20), y: (length: 0.01, cells: 14)), fill: "m", gravity: (0, -10),
        materials: {"m": (density: 1000, specific_heat: 1000, conductivity: 0.1, viscosity: 1e-3, thermal_expansion: 6.8e-7)},
        boundaries: {
            "x_min": (flow: Symmetry), "x_max": (flow: Symmetry),
            "y_min": (heat: Temperature(310), flow: Symmetry), "y_max": (heat: Temperature(300), flow: Symmetry),
        }, initial: (temperature: 300), time: (end: 1e6, stop: Steady))"#;
    let [piso, simple] =
        ["Piso", "Simple"].map(|name| stopped(&changed(&parse(text), &[&format!("solver.algorithm={name}")])));
    assert!(piso.max_speed > 1e-5);
    assert_close(simple.max_speed, piso.max_speed, 0.02);
}

#[test]
fn melting_is_timed_as_closely_after_a_long_wait() {
    // So good a conductor has one temperature: 200 K to its melting point and then its latent heat, at 6e7 W/m³.
    let exact = (1e6 * 200.0 + 1e8) / 6e7;
    for start in [10.0, 1e6] {
        let case = parse(&format!(
            r#"Case(mesh: (x: (length: 0.01, cells: 20)), fill: "m", initial: (temperature: 300), time: (end: {end}),
            materials: {{"m": (density: 1000, specific_heat: 1000, conductivity: 1000, latent_heat: 1e5, melting: Isothermal(500))}},
            regions: {{"all": (shape: Box(x: (0, 1)), heat_source: [(0, 0), ({start}, 0), ({start}, 6e7), ({end}, 6e7)])}})"#,
            end = start + 7.3
        ));
        assert_close(finish(&case).diagnostics().melted_at.unwrap() - start, exact, 1e-3);
    }
}
