//! The fields that say when and how each cell froze.

use std::f64::consts::PI;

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

/// Neumann's similarity solution for solid, mush and liquid of one diffusivity of 4e-5 m²/s, with the solidus at 850 K and a latent
/// heat worth 400 K. Returns the solidus's `x/√t`, and `G √t` there.
fn with_mush(wall: f64, range: f64, superheat: f64) -> [f64; 2] {
    // `exp(x²) erfc(x)`, by its asymptotic series where the product would overflow.
    let scaled =
        |x: f64| if x < 20.0 { (x * x).exp() * libm::erfc(x) } else { (1.0 - 0.5 / (x * x)) / (x * PI.sqrt()) };
    let root = |excess: &dyn Fn(f64) -> f64, mut low: f64, mut high: f64| {
        for _ in 0..60 {
            let middle = 0.5 * (low + high);
            (low, high) = if excess(middle) > 0.0 { (middle, high) } else { (low, middle) };
        }
        low
    };
    let (flux, n) = (|at: f64| (850.0 - wall) * (-at * at).exp() / libm::erf(at), (1.0 + 400.0 / range).sqrt());
    let left_for_liquid = |solidus: f64| {
        let decay = |liquidus: f64| (n * n * (solidus * solidus - liquidus * liquidus)).exp();
        let rise = |liquidus: f64| flux(solidus) / n * (scaled(n * solidus) - scaled(n * liquidus) * decay(liquidus));
        let liquidus = root(&|liquidus| range - rise(liquidus), solidus, solidus + 10.0);
        flux(solidus) * decay(liquidus) - superheat / scaled(liquidus)
    };
    let solidus = root(&left_for_liquid, 1e-3, 3.0);
    [2.0 * solidus * 4e-5_f64.sqrt(), flux(solidus) / (PI * 4e-5).sqrt()]
}

fn chill(changes: &[String]) -> meltfront::Case {
    let text = r#"Case(mesh: (x: (length: 0.2, cells: 200)), fill: "alloy", initial: (temperature: 940), time: (end: 60),
        materials: {"alloy": (density: 2500, specific_heat: 1000, conductivity: 100, latent_heat: 4e5, melting: Isothermal(850))})"#;
    parse(text).with(changes).unwrap()
}

#[test]
fn gradient_speed_and_niyama_hold_for_a_mush_of_any_width_on_any_grid() {
    for (wall, superheat, range, mesh) in
        [(600.0, 50.0), (820.0, 2.0), (700.0, 200.0)].into_iter().flat_map(|(wall, superheat)| {
            let meshes = ["200", "1600", "150, grading: Min(10)"];
            [1e-4, 1.0, 5.0, 40.0].into_iter().flat_map(move |range| meshes.map(|mesh| (wall, superheat, range, mesh)))
        })
    {
        let case = chill(&[
            format!("mesh.x=(length: 0.2, cells: {mesh})"),
            format!("materials.alloy.melting=Range(solidus: 850, liquidus: {})", 850.0 + range),
            format!("initial.temperature={}", 850.0 + range + superheat),
            format!("boundaries.x_min.heat=Temperature({wall})"),
        ]);
        let (simulation, faces, [place, steepness]) =
            (finish(&case), case.faces(0).unwrap(), with_mush(wall, range, superheat));
        let found = ["front_speed", "thermal_gradient", "niyama"].map(|name| values(&simulation, name));
        let frozen = found[0].iter().filter(|&&speed| speed > 0.0).count();
        assert!(frozen > 10);
        for cell in 6..frozen - 1 {
            let root_time = 0.5 * (faces[cell] + faces[cell + 1]) / place;
            let (r, g) = (0.5 * place / root_time, steepness / root_time);
            let errors = [found[0][cell] / r, found[1][cell] / g, found[2][cell] / (g / r).sqrt()]
                .map(|ratio| (ratio - 1.0).abs());
            assert!(errors.iter().all(|&error| error < 0.05), "{wall} K, {range} K, {mesh}: cell {cell}: {errors:?}");
        }
    }
}

#[test]
fn a_steadily_moving_gradient_gives_its_own_speed_and_cooling_rate() {
    let simulation = finish(&chill(
        &[
            "mesh.x=(length: 0.01, cells: 100)",
            "materials.alloy.melting=Range(solidus: 850, liquidus: 900)",
            "boundaries.x_min.heat=Temperature([(0, 920), (5000, 720)])",
            "boundaries.x_max.heat=Temperature([(0, 1020), (5000, 820)])",
            "time.end=5000",
        ]
        .map(str::to_owned),
    ));
    for (name, exact) in [("cooling_rate", 0.04), ("front_speed", 4e-6), ("thermal_gradient", 1e4)] {
        values(&simulation, name)[3..97].iter().for_each(|&value| assert_close(value, exact, 0.02));
    }
}

#[test]
fn a_cell_that_does_not_melt_again_keeps_what_it_froze_with() {
    for melting in ["Isothermal(850)", "Range(solidus: 850, liquidus: 855)"] {
        let case = chill(&[
            "mesh.x=(length: 0.05, cells: 100)".to_owned(),
            format!("materials.alloy.melting={melting}"),
            "initial.temperature=856".to_owned(),
            "boundaries.x_min.heat=Temperature([(0, 770), (100, 770), (100, 1010), (108, 1010), (108, 770), (140, 770)])".to_owned(),
        ]);
        let mut simulation = meltfront::Simulation::new(&case);
        let [before, after] = [100.0, 140.0].map(|time| {
            simulation.run_until(time).unwrap();
            ["freezing_time", "front_speed", "thermal_gradient", "cooling_rate"].map(|name| values(&simulation, name))
        });
        let first_kept = after[0].iter().position(|&time| time < 100.0).unwrap();
        assert!(first_kept > 10);
        for (field, cell) in (0..4).flat_map(|field| (first_kept..first_kept + 5).map(move |cell| (field, cell))) {
            assert_close(after[field][cell], before[field][cell], 0.02);
        }
    }
}
