//! Flow in the situations that break collocated solvers.

use meltfront::Simulation;

use crate::support::*;

#[test]
fn layered_liquid_over_solid_stays_at_rest_with_no_checkerboard() {
    for solver in ["solver.algorithm=Piso", "solver.algorithm=Simple"] {
        for melting in [
            "materials.gallium.melting=Isothermal(302.93)",
            "materials.gallium.melting=Range(solidus: 302, liquidus: 305)",
        ] {
            let boundaries = r#"boundaries={"y_max": (heat: Temperature(320)), "y_min": (heat: Temperature(295))}"#;
            let case = coarse_gallium(&[
                solver,
                melting,
                boundaries,
                "mesh.x.grading=Ends(5)",
                "mesh.y.grading=Max(8)",
                "time.end=600",
            ]);
            let mut simulation = Simulation::new(&case);
            while simulation.time() < 600.0 {
                simulation.step(600.0).unwrap();
                // Side heating by the same difference drives 3e-2 m/s.
                assert!(
                    simulation.diagnostics().max_speed < 3e-8,
                    "{solver} {melting}: {:?}",
                    simulation.diagnostics()
                );
            }
            assert!((0.2..0.8).contains(&simulation.diagnostics().liquid_fraction));

            // The pressure is that of the weight of the layers: dp/dy = ρ g β (T − T_solidus).
            let (pressure, temperature, y) =
                (values(&simulation, "pressure"), values(&simulation, "temperature"), case.faces(1).unwrap());
            let neutral = if melting.contains("Range") { 302.0 } else { 302.93 };
            let half_weight = |cell: usize| {
                6093.0 * 9.81 * 1.2e-4 * (temperature[cell] - neutral) * 0.5 * (y[cell / 28 + 1] - y[cell / 28])
            };
            for cell in 14 * 28..20 * 28 {
                assert_close(pressure[cell] - pressure[cell - 28], half_weight(cell) + half_weight(cell - 28), 1e-4);
            }
        }
    }
}

#[test]
fn all_solid_and_all_liquid_both_run() {
    let solid = finish(&coarse_gallium(&["boundaries.x_min.heat=Temperature(302)"])).diagnostics();
    assert_eq!((solid.liquid_fraction, solid.max_speed), (0.0, 0.0));
    let liquid =
        finish(&coarse_gallium(&["initial.temperature=305", "boundaries.x_max.heat=Temperature(305)"])).diagnostics();
    assert!(liquid.liquid_fraction == 1.0 && liquid.max_speed > 1e-3);
    let nothing = finish(&coarse_gallium(&["initial.temperature=305", "boundaries={}"])).diagnostics();
    assert!(nothing.max_speed < 1e-13 && nothing.energy_gained.abs() < 1e-9);
}

#[test]
fn freezing_goes_on_to_the_last_cell() {
    for algorithm in ["solver.algorithm=Piso", "solver.algorithm=Simple"] {
        let walls = r#"boundaries={"x_min": (heat: Temperature(270)), "x_max": (heat: Temperature(280)), "y_max": (heat: Temperature(285))}"#;
        let frozen = finish(&coarse_gallium(&[algorithm, walls, "initial.temperature=315", "time.end=900"]));
        assert_eq!((frozen.diagnostics().liquid_fraction, frozen.diagnostics().max_speed), (0.0, 0.0));
        assert!(values(&frozen, "pressure").iter().all(|&pressure| pressure == 0.0));
    }
}

#[test]
fn two_pools_each_behave_as_one_would_and_then_merge() {
    let both = ["boundaries.x_max.heat=Temperature(311.15)", "mesh.x.cells=34", "mesh.y.cells=23", "time.step=0.1"];
    let two = finish(&coarse_gallium(&both));
    let one = finish(&coarse_gallium(&[
        "boundaries.x_max=(flow: Symmetry)",
        "mesh.x=(length: 0.04445, cells: 17)",
        "mesh.y.cells=23",
        "time.step=0.1",
    ]));
    assert!(values(&two, "liquid_fraction").chunks(34).all(|row| row[16] == 0.0), "the pools are apart");
    for (name, tolerance) in [("temperature", 2e-3), ("pressure", 2e-3)] {
        let left: Vec<f64> = values(&two, name).chunks(34).flat_map(|row| &row[..17]).copied().collect();
        assert!(largest_difference(&left, &values(&one, name)) < tolerance, "{name}");
    }
    let merged = finish(&coarse_gallium(&[&both[..], &["time.end=1500"]].concat()));
    assert_eq!(merged.diagnostics().liquid_fraction, 1.0);
}

#[test]
fn prime_and_tiny_cell_counts_run() {
    let fraction = |x: usize, y: usize| {
        finish(&coarse_gallium(&[&format!("mesh.x.cells={x}"), &format!("mesh.y.cells={y}"), "time.end=200"]))
            .diagnostics()
            .liquid_fraction
    };
    assert_close(fraction(41, 31), fraction(42, 32), 0.01);
    for (x, y) in [(1, 1), (2, 2), (1, 7), (13, 1), (3, 101), (97, 2)] {
        assert!((0.01..0.5).contains(&fraction(x, y)), "{x} × {y}");
    }
}

#[test]
fn a_fixed_step_too_long_for_piso_is_shortened() {
    let fixed = finish(&coarse_gallium(&["time.step=30"]));
    assert!(fixed.statistics().steps > 500);
    assert_close(
        fixed.diagnostics().liquid_fraction,
        finish(&coarse_gallium(&["solver.front=Porous"])).diagnostics().liquid_fraction,
        0.005,
    );
}

#[test]
fn first_order_schemes_slow_the_flow_and_the_power_law_less_so() {
    let speed = |scheme: &str| {
        let lid = case("lid-driven-cavity", &["mesh.x.cells=32", "mesh.y.cells=32", "time.end=40", scheme]);
        -finish(&lid).probe("velocity_x", [0.5, 0.17, 0.0]).unwrap()
    };
    let [upwind, power_law, central] =
        ["Upwind", "PowerLaw", "SecondOrder"].map(|name| speed(&format!("solver.convection={name}")));
    assert!(
        0.1 < upwind && upwind < power_law && power_law < central && central < 0.3886,
        "{upwind} {power_law} {central}"
    );
}
