//! Bounds on steps and iterations, so that a slowdown shows without a clock. Each is about a quarter above the count.

use meltfront::Stage;

use crate::support::{case, finish};

#[test]
fn a_casting_that_is_all_on_its_eutectic_plateau_needs_no_step_retried() {
    let simulation = finish(&case("l-casting", &["mesh.x.cells=60", "mesh.y.cells=45"]));
    let statistics = simulation.statistics();
    assert!(
        statistics.failed_steps == 0 && statistics.iterations(Stage::Porosity) < 10 * statistics.steps,
        "{statistics:?}"
    );
}

#[test]
fn steps_and_iterations_stay_within_their_budgets() {
    // The most steps, and then the most iterations a step for energy, momentum and pressure.
    let budgets: [(&str, &[&str], u64, [f64; 3]); 4] = [
        ("gallium", &["time.end=240"], 3600, [10.0, 0.2, 2.2]),
        ("al-cu-ingot", &[], 1190, [27.0, 7.5, 5.0]),
        ("lauric-acid", &["mesh.x.cells=40", "mesh.y.cells=60", "time.end=600"], 440, [5.8, 2.4, 2.2]),
        (
            "gallium-3d",
            &["mesh.x.cells=42", "mesh.y.cells=32", "mesh.z.cells=16", "time.end=120"],
            1430,
            [7.0, 0.2, 3.0],
        ),
    ];
    for (name, changes, most_steps, most_iterations) in budgets {
        let statistics = finish(&case(name, changes)).statistics();
        assert!(statistics.steps <= most_steps, "{name}: {} steps", statistics.steps);
        assert!(100 * statistics.failed_steps <= statistics.steps, "{name}: {} failed", statistics.failed_steps);
        for (stage, most) in [Stage::Energy, Stage::Momentum, Stage::Pressure].into_iter().zip(most_iterations) {
            let each = statistics.iterations(stage) as f64 / statistics.steps as f64;
            assert!(each <= most, "{name}: {each} iterations a step for {}", stage.name());
        }
    }
}

#[test]
fn pools_that_fins_and_mush_all_but_part_need_no_step_retried() {
    assert_eq!(finish(&case("finned-wax-store", &["time.end=260"])).statistics().failed_steps, 0);
}
