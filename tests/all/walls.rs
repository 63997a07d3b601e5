//! Each thermal condition against an exact solution.

use std::f64::consts::PI;

use crate::support::*;

fn slab(boundaries: &str, time: &str) -> meltfront::Case {
    parse(&format!(
        r#"Case(mesh: (x: (length: 1, cells: 200, grading: Min(5))), fill: "rock", initial: (temperature: 300), boundaries: {{{boundaries}}},
        materials: {{"rock": (density: 2000, specific_heat: 1000, conductivity: 2)}}, time: ({time}))"#
    ))
}

#[test]
fn a_constant_flux_warms_a_half_space_as_the_exact_solution_says() {
    let simulation = finish(&slab(r#""x_min": (heat: Flux(1000))"#, "end: 20000"));
    let (x, reach) = (0.05, (4e-6_f64 * 20000.0).sqrt());
    let exact = 1000.0 / 2.0 * (reach / PI.sqrt() * (-(x / reach).powi(2)).exp() - x * libm::erfc(x / reach));
    assert_close(simulation.probe("temperature", [x, 0.0, 0.0]).unwrap() - 300.0, exact, 1e-3);
}

#[test]
fn a_film_cools_a_half_space_as_the_exact_solution_says() {
    let simulation = finish(&slab(r#""x_min": (heat: Convection(coefficient: 20, ambient: 200))"#, "end: 20000"));
    let biot = 20.0 / 2.0 * (1e-6_f64 * 20000.0).sqrt();
    assert_close(simulation.heat_flow("x_min").unwrap(), -100.0 * 20.0 * (biot * biot).exp() * libm::erfc(biot), 1e-3);
}

#[test]
fn a_film_over_ice_and_water_gives_the_exact_steady_flux() {
    let walls = r#"boundaries={"x_min": (heat: Convection(coefficient: 30, ambient: 243.15)), "x_max": (heat: Convection(coefficient: 50, ambient: 293.15))}"#;
    let simulation = finish(&case("neumann", &[walls, "mesh.x.cells=10", "time.end=2e7", "output=()"]));
    // The flux times the length is the integral of the conductivity between the two surface temperatures.
    let exact = (2.2 * 30.0 + 0.56 * 20.0) / (0.2 + 2.2 / 30.0 + 0.56 / 50.0);
    assert!((simulation.heat_flow("x_max").unwrap() + simulation.heat_flow("x_min").unwrap()).abs() < 1e-5 * exact);
    assert_close(simulation.heat_flow("x_max").unwrap(), exact, 1e-5);
}

#[test]
fn a_film_on_freezing_water_takes_the_same_steps_in_two_dimensions_as_in_one() {
    let film = [
        "boundaries.x_min.heat=Convection(coefficient: 2000, ambient: 263.15)",
        "mesh.x=(length: 0.03, cells: 40)",
        "time.end=200",
        "output=()",
    ];
    let (line, plane) = (
        finish(&case("neumann", &film)),
        finish(&case("neumann", &[&film[..], &["mesh.y=(length: 0.003, cells: 4)"]].concat())),
    );
    assert!(plane.statistics().steps < line.statistics().steps * 11 / 10);
    assert_close(plane.diagnostics().liquid_fraction, line.diagnostics().liquid_fraction, 1e-4);
}

#[test]
fn a_tabulated_flux_delivers_exactly_its_integral() {
    let table = r#""x_max": (heat: Flux([(100, 0), (1100, 600), (1100, -200), (1234.5, -200), (1234.5, 0)]))"#;
    for time in ["end: 5000", "end: 5000, step: 700"] {
        assert_close(
            finish(&slab(table, time)).diagnostics().energy_gained,
            0.5 * 600.0 * 1000.0 - 200.0 * 134.5,
            1e-11,
        );
    }
}

#[test]
fn a_late_jump_in_temperature_is_followed_as_closely_as_an_early_one() {
    let simulation = finish(&slab(r#""x_min": (heat: Temperature([(1e6, 300), (1e6, 400)]))"#, "end: 1.02e6"));
    assert_close(simulation.heat_flow("x_min").unwrap(), 2.0 * 100.0 / (PI * 1e-6 * 20000.0).sqrt(), 3e-3);
}

#[test]
fn conduction_is_second_order_in_time() {
    let results = [100, 50, 25].map(|step| {
        let ramp =
            slab(r#""x_min": (heat: Temperature([(0, 300), (4000, 400)]))"#, &format!("end: 4000, step: {step}"));
        finish(&ramp.with(["solver.tolerance=1e-12"]).unwrap()).probe("temperature", [0.08, 0.0, 0.0]).unwrap()
    });
    assert_close(meltfront_validation::norms::observed_order(results, 2.0), 2.0, 0.1);
}
