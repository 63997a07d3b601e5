//! Turning or mirroring a case changes nothing.

use meltfront::Simulation;

use crate::support::*;

const COUNTS: [usize; 2] = [19, 14];

/// Gallium with its width along axis `across` and its height along `up`, each perhaps reversed.
/// Returns temperature and the two velocity components, in the order and sense of the plain case.
fn turned(dimensions: usize, [across, up]: [usize; 2], reversed: [bool; 2], algorithm: &str) -> [Vec<f64>; 3] {
    let names = ["x", "y", "z"];
    let mut axes = vec!["(length: 0.01, cells: 1)".to_owned(); dimensions];
    axes[across] =
        format!("(length: 0.0889, cells: {}, grading: {}(3))", COUNTS[0], if reversed[0] { "Max" } else { "Min" });
    axes[up] = format!("(length: 0.0635, cells: {})", COUNTS[1]);
    let signs = reversed.map(|reversed| if reversed { -1.0 } else { 1.0 });
    let mut gravity = [0.0; 3];
    (gravity[across], gravity[up]) = (2.0 * signs[0], -9.81 * signs[1]);
    let [hot, cold] = if reversed[0] { ["max", "min"] } else { ["min", "max"] };
    let mut changes: Vec<String> = axes.iter().zip(names).map(|(axis, name)| format!("mesh.{name}={axis}")).collect();
    changes.extend([
        format!("gravity={gravity:?}"),
        "boundaries={}".to_owned(),
        format!("boundaries.{}_{hot}.heat=Temperature(311.15)", names[across]),
        format!("boundaries.{}_{cold}.heat=Temperature(301.45)", names[across]),
        format!("solver=(algorithm: {algorithm}, tolerance: 1e-11)"),
        format!("time=(end: 120, step: {})", if algorithm == "Piso" { 0.1 } else { 10.0 }),
    ]);
    if dimensions == 3 {
        changes.extend(["min", "max"].map(|end| format!("boundaries.{}_{end}.flow=Symmetry", names[3 - across - up])));
    }
    let case = case("gallium", &changes.iter().map(String::as_str).collect::<Vec<_>>());
    let simulation = finish(&case);
    let [nx, ny, _] = case.cells();
    let (temperature, velocity, strides) =
        (values(&simulation, "temperature"), values(&simulation, "velocity"), [1, nx, nx * ny]);
    let cells = (0..COUNTS[0] * COUNTS[1]).map(|plain| {
        let at = [plain % COUNTS[0], plain / COUNTS[0]];
        let [i, j] = [0, 1].map(|n| if reversed[n] { COUNTS[n] - 1 - at[n] } else { at[n] });
        i * strides[across] + j * strides[up]
    });
    [
        cells.clone().map(|cell| temperature[cell]).collect(),
        cells.clone().map(|cell| signs[0] * velocity[3 * cell + across]).collect(),
        cells.map(|cell| signs[1] * velocity[3 * cell + up]).collect(),
    ]
}

#[test]
fn every_plane_and_mirror_image_gives_the_same_answer() {
    for algorithm in ["Piso", "Simple"] {
        let plain = turned(2, [0, 1], [false; 2], algorithm);
        assert!(plain[2].iter().any(|&speed| speed > 5e-3), "the melt convects");
        for (dimensions, axes, reversed) in [
            (2, [0, 1], [true, false]),
            (2, [1, 0], [false, true]),
            (3, [0, 1], [false, false]),
            (3, [0, 2], [true, true]),
            (3, [2, 1], [true, false]),
            (3, [1, 2], [false, false]),
        ] {
            let other = turned(dimensions, axes, reversed, algorithm);
            for (field, tolerance) in [1e-6, 1e-9, 1e-9].into_iter().enumerate() {
                let difference = largest_difference(&plain[field], &other[field]);
                assert!(
                    difference < tolerance,
                    "{algorithm} {dimensions}-D {axes:?} {reversed:?}, field {field}: {difference}"
                );
            }
        }
    }
}

#[test]
fn the_thread_count_changes_no_bit() {
    let case = case("heated-cube", &["mesh.x.cells=37", "time.end=0.004"]);
    let fields = [1, 2, 3].map(|threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| Simulation::fields(&finish(&case)))
    });
    assert!(fields[0] == fields[1] && fields[0] == fields[2]);
}
