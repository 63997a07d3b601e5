//! A front that is placed within its cell. `meltfront validate sharp-front` has the exact solutions.

use crate::support::*;

#[test]
fn it_is_the_default_for_a_pure_material_with_no_mush() {
    let is_sharp = |changes: &[&str]| case("tin", changes).to_ron().contains("front: Sharp");
    assert!(is_sharp(&[]) && is_sharp(&["solver.front=Sharp", "time.step=1"]));
    for change in
        ["materials.tin.mush.constant=1e8", "time.step=1", "solver.algorithm=Simple", "initial.liquid_fraction=0.5"]
    {
        assert!(!is_sharp(&[change]), "{change}");
    }
    assert!(case("gallium-brent", &[]).to_ron().contains("front: Porous"));
    for (name, words) in [("lauric-acid", "Isothermal"), ("shrinking-column", "cannot be Sharp")] {
        assert!(case(name, &[]).with(["solver.front=Sharp"]).unwrap_err().to_string().contains(words));
    }
}

#[test]
fn the_mushy_constant_has_no_effect() {
    let speeds = |constant: &str| values(&finish(&coarse_gallium(&["solver.front=Sharp", constant])), "velocity");
    assert_eq!(speeds("materials.gallium.mush.constant=1e3"), speeds("materials.gallium.mush.constant=1e11"));
}

#[test]
fn the_speed_along_a_front_has_no_sawtooth() {
    let roughness = |front: &str| {
        let simulation = finish(&case("gallium", &[front, "time.end=500"]));
        let (fraction, width, height) = (values(&simulation, "liquid_fraction"), 0.0889 / 84.0, 0.0635 / 64.0);
        let speeds: Vec<f64> = (fraction.chunks(84).enumerate())
            .map(|(row, cells)| [width * (cells.iter().sum::<f64>() - 1.5), height * (row as f64 + 0.5), 0.0])
            .map(|point| simulation.probe("velocity_y", point).unwrap())
            .collect();
        let bends = speeds.windows(3).map(|three| (three[0] - 2.0 * three[1] + three[2]).abs()).sum::<f64>();
        bends / speeds.iter().map(|speed| speed.abs()).sum::<f64>()
    };
    assert!(roughness("solver.front=Sharp") < 0.4 * roughness("solver.front=Porous"));
}

#[test]
fn a_front_comes_to_rest_within_a_cell() {
    let walls = r#"boundaries={"x_min": (heat: Temperature(268.15)), "x_max": (heat: Temperature(286.15))}"#;
    for mesh in ["mesh.x.cells=10", "mesh=(x: (length: 0.2, cells: 10, grading: Min(3)), y: (length: 0.1, cells: 6))"] {
        let (outcome, _) =
            run(&case("neumann", &[mesh, walls, "time=(end: 1e9, stop: Steady)", "output=()", "solver.front=Sharp"]));
        assert_close(outcome.diagnostics.liquid_fraction, 0.56 * 13.0 / (0.56 * 13.0 + 2.2 * 5.0), 1e-3);
    }
}

#[test]
fn steps_that_are_too_long_for_it_say_so() {
    let (outcome, _) = run(&case("neumann", &["solver.front=Sharp", "time.step=200"]));
    assert!(warns(&outcome.warnings, "sharp front") && outcome.diagnostics.energy_error < 1e-10);
    assert!(run(&case("neumann", &[])).0.warnings.is_empty());
}
