//! Steps past the explicit limits of the flow, and creeping flow.

use fastrand::Rng;
use meltfront::{Case, Simulation};

use crate::random_cases::seeds;
use crate::restart::assert_extends_exactly;
use crate::support::*;

const SHORT: &str = "time.courant=1.2";

/// A wax of any viscosity that a wall at 330 K melts, in any geometry, perhaps tilted and perhaps with a fin.
fn random_wax(seed: u64) -> Case {
    let random = &mut Rng::with_seed(seed);
    let geometry = random.usize(..3);
    let grading = ["Uniform", "Min(3)"][random.usize(..2)];
    let mesh = [
        format!("x: (length: 0.02, cells: 24, grading: {grading}), y: (length: 0.04, cells: 32)"),
        format!(
            "geometry: Axisymmetric, x: (start: 0.005, length: 0.02, cells: 24, grading: {grading}), y: (length: 0.04, cells: 32)"
        ),
        format!(
            "x: (length: 0.015, cells: 16, grading: {grading}), y: (length: 0.02, cells: 16), z: (length: 0.008, cells: 5)"
        ),
    ];
    let tilt: f64 = if geometry == 1 { 0.0 } else { [0.0, 0.0, -0.5, 0.8][random.usize(..4)] };
    let viscosity = 3e-3 * 100_f64.powf(random.f64().powi(2));
    let viscosity = [format!("{viscosity}"), format!("[(300, {}), (330, {viscosity})]", 3.0 * viscosity)];
    let melting =
        ["Isothermal(305)", "Range(solidus: 303, liquidus: 308)", "LiquidFraction([(300, 0), (305, 0.2), (307, 1)])"];
    let heat = [
        "Temperature(330)",
        "Convection(coefficient: 500, ambient: 330)",
        "Temperature([(0, 330), (400, 330), (400, 315)])",
    ];
    let fin = ["", r#""fin": (shape: Box(x: (0, 0.012), y: (0.0125, 0.01375)), material: "metal")"#];
    parse(&format!(
        r#"Case(mesh: ({}), fill: "wax", gravity: ({}, {}, 0), initial: (temperature: 295), regions: {{{}}},
        materials: {{"metal": (density: 2700, specific_heat: 900, conductivity: 200), "wax": (density: 800, specific_heat: 2000,
            conductivity: (solid: 0.3, liquid: 0.15), viscosity: {}, thermal_expansion: 8e-4, latent_heat: 2e5, melting: {})}},
        boundaries: {{"x_min": (heat: {})}}, time: (end: 600))"#,
        mesh[geometry],
        -9.81 * tilt.sin(),
        -9.81 * tilt.cos(),
        fin[random.usize(..2)],
        viscosity[random.usize(..2)],
        melting[random.usize(..3)],
        heat[random.usize(..3)],
    ))
}

#[test]
fn random_waxes_melt_as_in_short_steps_and_keep_their_bounds() {
    let (mut steps, mut short_steps) = (0, 0);
    for seed in seeds(0..10) {
        let case = random_wax(seed);
        let mut simulation = Simulation::new(&case);
        while simulation.time() < case.end_time() {
            simulation.step(case.end_time()).unwrap();
            let now = simulation.diagnostics();
            assert!(now.min_temperature > 295.0 - 2e-3 && now.max_temperature < 330.0 + 2e-3, "seed {seed}: {now:?}");
        }
        assert_balanced(&simulation);
        let short = finish(&changed(&case, &[SHORT]));
        let difference = simulation.diagnostics().liquid_fraction / short.diagnostics().liquid_fraction - 1.0;
        assert!(difference.abs() < 0.02, "seed {seed}: {difference}\n{}", case.to_ron());
        (steps, short_steps) = (steps + simulation.statistics().steps, short_steps + short.statistics().steps);
    }
    assert!(4 * steps < short_steps, "{steps} against {short_steps}");
}

#[test]
fn a_run_in_long_steps_resumes_exactly() {
    for seed in 0..3 {
        assert_extends_exactly(&random_wax(seed), &format!("wax {seed}"));
    }
    assert_extends_exactly(&case("viscous-cavity", &["time.end=3e6"]), "magma");
}

#[test]
fn the_courant_number_of_the_case_bounds_long_steps() {
    let case = case("viscous-cavity", &["mesh.x.grading=Uniform", "mesh.y.grading=Uniform"]);
    for bound in [0.5, 4.0] {
        let simulation = finish(&changed(&case, &[&format!("time.courant={bound}")]));
        // The flow is steady for most of the run, and a cell's Courant number lies between one and √2 times that of its speed.
        let crossed = simulation.diagnostics().max_speed * case.end_time() / (2.0 / 32.0);
        let courant = crossed / simulation.statistics().steps as f64;
        assert!(0.3 * bound < courant && courant < bound, "{courant} for {bound}");
    }
}

#[test]
fn a_wax_that_melts_from_above_stays_at_rest_in_long_steps() {
    let from_above =
        [r#"boundaries={"y_max": (heat: Temperature(343))}"#, "mesh.y=(length: 0.02, cells: 40, grading: Max(3))"];
    let case = case("lauric-acid", &[&from_above[..], &["mesh.x.cells=24", "time.end=3600"]].concat());
    let mut simulation = Simulation::new(&case);
    while simulation.time() < 3600.0 {
        simulation.step(3600.0).unwrap();
        // Side heating drives 4e-3 m/s, and diffusion crosses the layer at 1e-5.
        assert!(simulation.diagnostics().max_speed < 1e-7, "{:?}", simulation.diagnostics());
    }
    let still = finish(&changed(&case, &["solver.flow=false"]));
    assert_close(simulation.diagnostics().liquid_fraction, still.diagnostics().liquid_fraction, 1e-3);
    assert!(simulation.statistics().steps < 3 * still.statistics().steps);
}

#[test]
fn creeping_flow_in_a_tall_slot_follows_the_walls_with_its_exact_profile() {
    // Far from the ends, `v = g β ΔT W² η (1 − η)(1 − 2 η) / (12 ν)`. The walls part so slowly that conduction keeps up.
    for viscosity in [1.0, 1e3, 1e7] {
        let simulation = finish(&parse(&format!(
            r#"Case(mesh: (x: (length: 0.01, cells: 32), y: (length: 0.2, cells: 80)), fill: "glass", initial: (temperature: 1400),
            materials: {{"glass": (density: 2500, specific_heat: 1000, conductivity: 2, viscosity: {viscosity}, thermal_expansion: 5e-5)}},
            gravity: (0, -9.81), time: (end: 2e4),
            boundaries: {{"x_min": (heat: Temperature([(0, 1400), (2e4, 1500)])), "x_max": (heat: Temperature([(0, 1400), (2e4, 1300)]))}})"#
        )));
        for share in [6.5 / 32.0, 25.5 / 32.0] {
            let exact =
                9.81 * 5e-5 * 200.0 * 1e-4 * share * (1.0 - share) * (1.0 - 2.0 * share) * 2500.0 / (12.0 * viscosity);
            assert_close(simulation.probe("velocity_y", [0.01 * share, 0.1, 0.0]).unwrap(), exact, 0.02);
        }
        assert!(simulation.statistics().steps < 2000, "{viscosity}: {:?}", simulation.statistics());
    }
}

#[test]
fn a_creeping_roll_that_is_heated_from_below_settles() {
    // Case 1b of Blankenbach et al., Geophys. J. Int. 98 (1989): Ra = 1e5, free slip, Nu = 10.534.
    let side = "(length: 100, cells: 48, grading: Ends(2))";
    let case = parse(&format!(
        r#"Case(mesh: (x: {side}, y: {side}), fill: "rock", gravity: (0, -10), initial: (temperature: 1150),
        materials: {{"rock": (density: 2500, specific_heat: 1000, conductivity: 2.5, viscosity: 1e9, thermal_expansion: 4e-5)}},
        boundaries: {{"x_min": (flow: Symmetry), "x_max": (flow: Symmetry), "y_min": (heat: Temperature(1200), flow: Symmetry),
            "y_max": (heat: Temperature(1100), flow: Symmetry)}}, time: (end: 6e9, stop: Steady))"#
    ));
    let mut simulation = Simulation::new(&case);
    for time in [5e9, 5.1e9, 5.3e9, 6e9] {
        simulation.run_until(time).unwrap();
        let flows = simulation.diagnostics().heat_flows;
        assert_close(flows[2] / 250.0, 10.534, 0.012);
        assert_close(-flows[3], flows[2], 1e-4);
    }
    assert!(simulation.statistics().steps < 12_000, "{:?}", simulation.statistics());
}
