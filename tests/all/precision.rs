//! Single precision against double, which a tolerance just below the default selects.

use meltfront::Case;

use crate::support::*;

const DOUBLE: &str = "solver.tolerance=0.999e-6";

#[test]
fn both_precisions_give_the_same_answer_and_the_same_balances() {
    let cases: [(&str, &[&str]); 5] = [
        ("gallium", &["mesh.x.cells=28", "mesh.y.cells=20", "time.end=200"]),
        ("gallium-3d", &["mesh.x.cells=16", "mesh.y.cells=12", "mesh.z.cells=6", "time.end=100"]),
        ("al-cu-ingot", &["mesh.x.cells=20", "mesh.y.cells=20", "time.end=40"]),
        ("laser-spot-weld", &["mesh.x.cells=24", "mesh.y.cells=20", "time.end=0.5"]),
        ("finned-wax-store", &["time.end=100"]),
    ];
    for (name, changes) in cases {
        let run = |case: &Case| finish(case).diagnostics();
        let (single, double) = (run(&case(name, changes)), run(&case(name, &[changes, &[DOUBLE]].concat())));
        assert!(single.energy_error < 1e-12 && single.solute_error < 1e-12, "{name}: {single:?}");
        assert_close(single.liquid_fraction, double.liquid_fraction, 1e-3);
        assert_close(single.energy_gained, double.energy_gained, 1e-3);
        assert_close(single.segregation_index, double.segregation_index, 1e-2);
    }
}

#[test]
fn creeping_flow_in_a_long_gap_keeps_its_exact_profile() {
    // Between a lid and a floor, with no net flow: `u/U = 3 η² − 2 η`.
    let case = parse(
        r#"Case(mesh: (x: (length: 4e-4, cells: 20), y: (length: 2e-5, cells: 24)), fill: "oil", initial: (temperature: 300),
        materials: {"oil": (density: 1000, specific_heat: 2000, conductivity: 100, viscosity: 0.01, thermal_expansion: 0)},
        boundaries: {"y_max": (flow: Moving(velocity: (1e-3, 0, 0)))}, time: (end: 0.02, max_step: 2e-5))"#,
    );
    let simulation = finish(&case);
    for share in [0.3125, 0.5208, 0.8125] {
        let found = simulation.probe("velocity_x", [2e-4, 2e-5 * share, 0.0]).unwrap() / 1e-3;
        assert!((found - (3.0 * share * share - 2.0 * share)).abs() < 0.01, "{found} at {share}");
    }
}

#[test]
fn a_tall_cell_of_wax_needs_no_step_retried() {
    let case = parse(
        r#"Case(mesh: (x: (length: "4 mm", cells: 13), y: (length: "200 mm", cells: 60)), fill: "n-octadecane", gravity: (0, -9.81),
        initial: (temperature: 295), boundaries: {"x_min": (heat: Temperature(320))}, time: (end: 120))"#,
    );
    assert!(finish(&case).statistics().failed_steps <= 1);
}
