//! The fields that say when and how each cell froze.

use meltfront_validation::neumann::{Neumann, Phase};

use crate::support::*;

#[test]
fn gradient_and_speed_are_those_of_neumanns_front() {
    let (growing, original) =
        (Phase { conductivity: 2.2, capacity: 2.1e6 }, Phase { conductivity: 0.56, capacity: 4.2e6 });
    let exact =
        Neumann { growing, original, latent_heat: 3.34e8, wall: 253.15, melting_point: 273.15, initial: 278.15 };
    let case = case("neumann", &[]);
    let (simulation, faces) = (finish(&case), case.faces(0).unwrap());
    let [time, gradient, speed, cooling, niyama, peak] =
        ["freezing_time", "thermal_gradient", "front_speed", "cooling_rate", "niyama", "peak_temperature"]
            .map(|name| values(&simulation, name));
    let frozen = time.iter().filter(|&&time| time > 0.0).count();
    assert!(frozen > 50 && time[frozen..].iter().chain(&speed[frozen..]).all(|&value| value == 0.0));
    for cell in 15..frozen - 1 {
        let x = 0.5 * (faces[cell] + faces[cell + 1]);
        let when = (x / exact.front(1.0)).powi(2);
        let (g, r) = ((273.15 - exact.temperature(x - 1e-7, when)) / 1e-7, 0.5 * x / when);
        assert_close(time[cell], when, 0.01);
        assert_close(gradient[cell], g, 0.02);
        assert_close(speed[cell], r, 0.02);
        assert_close(cooling[cell], g * r, 0.03);
        assert_close(niyama[cell], g / (g * r).sqrt(), 0.02);
        assert_close(peak[cell], 278.15, 1e-9);
    }
}

#[test]
fn the_speed_in_a_corner_is_symmetric_about_the_diagonal() {
    let case = case("freezing-corner", &["mesh.x.cells=60", "mesh.y.cells=60"]);
    let speed = values(&finish(&case), "front_speed");
    assert!(speed.iter().filter(|&&speed| speed > 0.0).count() > 100);
    for (i, j) in (0..60).flat_map(|i| (0..i).map(move |j| (i, j))) {
        assert!((speed[i + 60 * j] - speed[j + 60 * i]).abs() <= 1e-3 * speed[i + 60 * j]);
    }
}

#[test]
fn a_run_that_only_melts_has_none_unless_it_asks() {
    assert!(finish(&coarse_gallium(&["time.end=10"])).field("freezing_time").is_none());
    let asked = finish(&coarse_gallium(&["time.end=10", "output.freezing_fields=true"]));
    assert!(largest_difference(&values(&asked, "peak_temperature"), &values(&asked, "temperature")) < 1e-3);
}
