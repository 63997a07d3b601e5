//! The history shows every pulse and cycle, and the step follows every field.

use std::f64::consts::PI;

use meltfront::Case;

use crate::support::*;

fn plate(changes: &[&str]) -> Case {
    let text = r#"Case(mesh: (x: (length: 0.01, cells: 50, grading: Min(20))), fill: "steel", initial: (temperature: 300), time: (end: 950),
        materials: {"steel": (density: 7800, specific_heat: 500, conductivity: 20)}, output: (probes: {"face": (0,)}))"#;
    changed(&parse(text), changes)
}

/// The least and the greatest of a column within each period.
fn ranges(file: &std::path::Path, name: &str, period: f64, count: usize) -> Vec<[f64; 2]> {
    let mut ranges = vec![[f64::INFINITY, f64::NEG_INFINITY]; count];
    for (time, value) in column(file, "time").into_iter().zip(column(file, name)) {
        let range = &mut ranges[((time / period) as usize).min(count - 1)];
        *range = [range[0].min(value), range[1].max(value)];
    }
    ranges
}

#[test]
fn the_last_flash_shows_like_the_first() {
    let flash =
        r#"beams.flash=(on: "x_min", profile: TopHat(radius: 1), power: 2e7, pulse: (period: 100, duration: 0.02))"#;
    let (outcome, folder) = run(&plate(&[flash, "boundaries.x_max.heat=Temperature(300)"]));
    // A flux on a half space, less the fall across half of the first cell.
    let rise = 2.0 * 2e7 * (0.02 / (PI * 7800.0 * 500.0 * 20.0)).sqrt() - 2e7 * 0.5 * 3.1e-5 / 20.0;
    for (file, name) in [("history.csv", "max_temperature"), ("probes.csv", "face_temperature")] {
        ranges(&folder.path().join(file), name, 100.0, 10)
            .iter()
            .for_each(|range| assert_close(range[1] - 300.0, rise, 0.01));
    }
    assert!(
        ranges(&folder.path().join("history.csv"), "heat_flow_flash", 100.0, 10).iter().all(|range| range[1] == 2e7)
    );
    assert_close(outcome.diagnostics.peak_temperature - 300.0, rise, 0.01);
    assert_eq!(summary(folder.path())["cell_steps"], 50 * outcome.statistics.steps);
}

#[test]
fn every_day_of_a_year_shows_its_swing_with_or_without_history_every() {
    let day = 86_400.0;
    let rows: Vec<_> = (1..=731)
        .map(|half| format!("({}, {})", day * (0.5 * f64::from(half) - 0.25), if half % 2 == 0 { -50 } else { 50 }))
        .collect();
    let flux = format!("boundaries.x_min.heat=Flux([(0, 0), {}])", rows.join(", "));
    let year = plate(&[&flux, "mesh.x=(length: 0.1, cells: 2)", "materials.steel.conductivity=0.5", "time.end=8760 h"]);
    for case in [changed(&year, &["output.history_every=2 h"]), year] {
        let (_, folder) = run(&case);
        let history = folder.path().join("history.csv");
        ranges(&history, "energy_gained", day, 365)
            .iter()
            .for_each(|range| assert_close(range[1] - range[0], 50.0 * day / 4.0, 0.01));
        if case.to_ron().contains("history_every") {
            assert!(column(&history, "time").into_iter().eq((0..=4380).map(|row| f64::from(row) * 7200.0)));
            assert_eq!(read(folder.path().join("fields.pvd")).matches("<DataSet").count(), 11);
        }
    }
    assert!(plate(&[]).with(["output.history_every=1e-6"]).unwrap_err().to_string().contains("write less often"));
}

#[test]
fn a_small_cycle_after_a_large_change_is_followed() {
    // A lump with a time constant of 100 s, whose air steps between 800 and 801 K every 100 s: it swings by tanh(1/2).
    let rows: Vec<_> =
        (0..60).map(|n| format!("({0}, {2}), ({1}, {2})", 100 * n, 100 * n + 100, 800 + n % 2)).collect();
    let air = format!("boundaries.x_min.heat=Convection(coefficient: 390, ambient: [{}])", rows.join(", "));
    let (_, folder) =
        run(&plate(&[&air, "mesh.x=(length: 0.01, cells: 5)", "materials.steel.conductivity=2000", "time.end=6000"]));
    let [least, most] = ranges(&folder.path().join("history.csv"), "max_temperature", 1000.0, 6)[5];
    assert_close(most - least, 0.5_f64.tanh(), 0.02);
}

#[test]
fn the_initial_transient_of_a_flat_front_rises_smoothly() {
    let rod = plate(&[
        "mesh.x=(length: 0.004, cells: 100)",
        "materials.steel=(density: 2500, specific_heat: 1000, conductivity: 100, latent_heat: 3.9e5, melting: Alloy(solvent_melting_point: 933,
            eutectic_temperature: 821, eutectic_concentration: 0.332, partition_coefficient: 0.173, liquid_diffusivity: 3e-9))",
        "initial=(temperature: 934, concentration: 0.001)",
        "boundaries.x_min.heat=Temperature([(0, 933), (320, 901)])",
        "boundaries.x_max.heat=Temperature([(0, 973), (320, 941)])",
        "time.end=320",
    ]);
    let concentration = values(&finish(&rod), "concentration");
    assert!(concentration[..70].windows(2).all(|pair| pair[1] > pair[0]), "{concentration:?}");
    // Smith, Tiller and Rutter's solution, 2 mm along at 10 µm/s.
    let (k, s) = (0.173, 0.5 * (1e-5 * 2e-3 / 3e-9_f64).sqrt());
    let exact = 0.5
        * (1.0
            + libm::erf(s)
            + (2.0 * k - 1.0) * (-4.0 * k * (1.0 - k) * s * s).exp() * libm::erfc((2.0 * k - 1.0) * s));
    assert!((0.5 * (concentration[49] + concentration[50]) / 0.001 - exact).abs() < 0.12, "{exact}");
}
