//! Beams, free surfaces and evaporation.

use meltfront::{Case, Simulation};

use crate::restart::assert_extends_exactly;
use crate::support::*;

/// A block of 10 × 10 × 5 mm under a 100 W beam.
fn block(beam: &str, changes: &[&str]) -> Case {
    let text = format!(
        r#"Case(
            mesh: (x: (length: 0.01, cells: 7), y: (length: 0.01, cells: 11, grading: Min(3)), z: (length: 0.005, cells: 4)),
            materials: {{"metal": (density: 8000, specific_heat: 500, conductivity: 20)}},
            fill: "metal", initial: (temperature: 300), time: (end: 0.1),
            beams: {{"laser": (on: "z_max", power: 200, absorptivity: 0.5, {beam})}},
        )"#
    );
    parse(&text).with(changes).unwrap_or_else(|error| panic!("{error}"))
}

const PROFILES: [&str; 3] = [
    "TopHat(radius: 0.001)",
    "Gaussian(radius: 0.001)",
    "Goldak(half_width: 0.001, depth: 0.001, front: 0.001, rear: 0.001)",
];

fn small_weld(changes: &[&str]) -> Case {
    case("laser-spot-weld", &[&["mesh.x.cells=24", "mesh.y.cells=20", "time.end=0.3"], changes].concat())
}

#[test]
fn a_beam_gives_all_its_power_inside_half_on_an_edge_and_none_outside() {
    for profile in PROFILES {
        for (at, power) in [("0.0043, 0.0051", 100.0), ("0.01, 0.0051", 50.0), ("0, 0", 25.0), ("0.02, 0.005", 0.0)] {
            let case = block(&format!("profile: {profile}, at: ({at}, 0)"), &[]);
            let simulation = finish(&case);
            assert!((simulation.heat_flow("laser").unwrap() - power).abs() < 1e-7, "{profile} at {at}");
            assert!((simulation.diagnostics().energy_gained - 0.1 * power).abs() < 1e-8, "{profile} at {at}");
            assert_eq!(case.warnings().iter().any(|warning| warning.contains("never touches")), power == 0.0);
        }
    }
}

#[test]
fn a_beam_gives_its_power_in_one_and_two_dimensions_and_on_a_ledge() {
    for profile in PROFILES {
        for change in [
            "mesh=(geometry: Axisymmetric, x: (length: 0.01, cells: 9), y: (length: 0.005, cells: 5))",
            "mesh=(x: (start: -0.005, length: 0.01, cells: 9), y: (length: 0.005, cells: 5))",
        ] {
            let case = block(&format!("profile: {profile}, at: (0, 0, 0)"), &[change, r#"beams.laser.on="y_max""#]);
            assert_close(finish(&case).diagnostics().energy_gained, 10.0, 1e-9);
        }
        let ledge = "regions.gap=(shape: Box(x: (0.005, 1), z: (0.0037, 1)), outside: true)";
        let case = block(&format!("profile: {profile}, at: (0.005, 0.005, 0)"), &[ledge]);
        assert_close(finish(&case).diagnostics().energy_gained, 10.0, 1e-9);
    }
}

#[test]
fn pulses_and_a_path_that_leaves_give_the_energy_they_should() {
    let pulsed =
        block("profile: TopHat(radius: 0.001), at: (0.005, 0.005, 0), pulse: (period: 0.03, duration: 0.007)", &[]);
    assert_close(finish(&pulsed).diagnostics().energy_gained, 100.0 * 4.0 * 0.007, 1e-10);
    // By symmetry about the edge, it is as if the beam went out when its centre crossed.
    let leaving = "profile: Gaussian(radius: 0.001), path: [(0, (0.005, 0.005, 0)), (0.1, (0.015, 0.005, 0))]";
    for changes in [&[][..], &["time.step=0.05"]] {
        assert_close(finish(&block(leaving, changes)).diagnostics().energy_gained, 5.0, 1e-3);
    }
}

#[test]
fn a_path_from_a_file_is_the_same_path() {
    let folder = workspace(&block(
        "profile: TopHat(radius: 0.001), path: [(0, (0.002, 0.005, 0)), (0.1, (0.008, 0.004, 0))]",
        &[],
    ));
    std::fs::write(folder.path().join("demo/path.csv"), "t (ms);x (mm);y (mm);z (mm)\n0;2;5;0\n100;8;4;0\n").unwrap();
    let listed = Case::load(folder.path().join("demo")).unwrap();
    let read = listed.with([r#"beams.laser.path=(file: "path.csv")"#]).unwrap();
    assert!(
        largest_difference(&values(&finish(&listed), "temperature"), &values(&finish(&read), "temperature")) < 1e-6
    );
}

#[test]
fn unsound_beams_are_refused_by_name() {
    let sound = block("profile: TopHat(radius: 0.001), at: (0, 0, 0)", &[]);
    for (change, complaint) in [
        (r#"beams.laser.on="zmax""#, "z_max"),
        ("beams.laser.absorptivity=13", "from 0 to 1"),
        ("beams.laser.power=-5", "zero or more"),
        ("beams.laser.pulse=(period: 1, duration: 2)", "longer than its period"),
        ("beams.laser.path=[(0, (0, 0, 0))]", "has a path too"),
        ("boundaries.z_max.evaporation=true", "how it evaporates"),
    ] {
        let error = sound.with([change]).unwrap_err().to_string();
        assert!(error.contains(complaint), "{error}");
    }
}

#[test]
fn evaporation_holds_a_surface_where_it_takes_all_the_heat() {
    // Langmuir's flux at the boiling point, with Anisimov's 0.82 for what condenses again.
    let flux = 0.82 * 6.1e6 * 101_325.0 * (0.0558 / (2.0 * std::f64::consts::PI * 8.314_462_618 * 3134.0)).sqrt();
    let text = r#"Case(
        mesh: (x: (length: 1e-4, cells: 10)), fill: "steel", initial: (temperature: 300), time: (end: 0.1),
        materials: {"steel": (from: "steel", boiling_point: 3134, vapour: (latent_heat: 6.1e6, molar_mass: 0.0558))},
        boundaries: {"x_max": (evaporation: true)},
        beams: {"laser": (on: "x_max", profile: TopHat(radius: 1), power: 1)},
    )"#;
    let now = finish(&parse(text).with([format!("beams.laser.power={flux}")]).unwrap()).diagnostics();
    assert!((now.max_temperature - 3134.0).abs() < 0.01 && (now.min_temperature - 3134.0).abs() < 0.01, "{now:?}");
}

#[test]
fn boiling_is_warned_of_unless_the_surface_evaporates() {
    for evaporates in [false, true] {
        let switch = format!("boundaries.y_max.evaporation={evaporates}");
        let case = small_weld(&["beams.laser.absorptivity=1", "time.end=0.1", &switch]);
        let outcome = meltfront::run(&case, tempfile::tempdir().unwrap().path(), &Default::default()).unwrap();
        assert_eq!(outcome.warnings.iter().any(|warning| warning.contains("boiling point")), !evaporates);
        assert!(outcome.diagnostics.energy_error < 1e-10);
    }
}

#[test]
fn a_pool_is_the_same_whole_halved_and_upside_down() {
    let planar = |changes: &[&str]| {
        let line = ["mesh.geometry=Planar", "beams.laser.at=(0, 0)", "beams.laser.power=2e6", "time.end=0.2"];
        finish(&small_weld(&[&line, changes].concat())).diagnostics()
    };
    let half = planar(&["mesh.x=(length: 0.004, cells: 16)", "boundaries.x_min.flow=Symmetry"]);
    let whole = planar(&["mesh.x=(start: -0.004, length: 0.008, cells: 32)"]);
    let flipped = planar(&[
        "mesh.x=(start: -0.004, length: 0.008, cells: 32)",
        "mesh.y.grading=Min(40)",
        r#"beams.laser.on="y_min""#,
        r#"boundaries={"y_min": (flow: FreeSurface, heat: Convection(coefficient: 20, ambient: 300, emissivity: 0.3))}"#,
    ]);
    assert!(half.max_speed > 0.01 && half.pool.depth > 1e-4, "{half:?}");
    for other in [whole, flipped] {
        assert_close(other.pool.width, half.pool.width, 2e-3);
        assert_close(other.pool.depth, half.pool.depth, 2e-3);
    }
}

#[test]
fn a_spot_in_three_dimensions_is_the_axisymmetric_one() {
    let axis = "(length: 0.003, cells: 18)";
    let (x, z) = (format!("mesh.x={axis}"), format!("mesh.z={axis}"));
    let round = small_weld(&[&x, "mesh.y=(start: -0.002, length: 0.002, cells: 12, grading: Max(4))", "time.end=0.15"]);
    let mirrors = ["boundaries.x_min.flow=Symmetry", "boundaries.z_min.flow=Symmetry", "beams.laser.at=(0, 0, 0)"];
    let quarter = round.with([&z, "mesh.geometry=Planar"].into_iter().chain(mirrors)).unwrap();
    let [round, quarter] = [round, quarter].map(|case| finish(&case).diagnostics());
    assert_close(quarter.pool.width, round.pool.width, 0.03);
    assert_close(quarter.pool.length, round.pool.width, 0.03);
    assert_close(quarter.pool.depth, round.pool.depth, 0.03);
    assert_close(quarter.max_speed, round.max_speed, 0.1);
}

#[test]
fn a_pulsed_weld_resumes_exactly() {
    let case = small_weld(&["beams.laser.pulse=(period: 0.2, duration: 0.15)", "time.end=0.4"]);
    assert_extends_exactly(&case, "a pulsed weld");
    let mut simulation = Simulation::new(&case);
    simulation.run_until(0.4).unwrap();
    assert!(values(&simulation, "freezing_time").iter().any(|&time| time > 0.35));
}

#[test]
fn a_source_deeper_than_the_part_gives_it_all_its_power() {
    let deep = "profile: Goldak(half_width: 0.001, depth: 0.02, front: 0.001, rear: 0.001), at: (0.005, 0.005, 0)";
    for changes in [
        &[][..],
        &["regions.under=(shape: Box(x: (0.005, 1), z: (0, 0.0037)), outside: true)"],
        &[r#"beams.laser.on="z_min""#],
    ] {
        assert_close(finish(&block(deep, changes)).diagnostics().energy_gained, 10.0, 1e-9);
    }
}

fn melting_plate(mesh: &str, beam: &str, changes: &[&str]) -> Case {
    let metal = "materials.metal=(density: 7800, specific_heat: 700, conductivity: 30, latent_heat: 2.7e5, melting: Isothermal(1800))";
    changed(
        &block(
            "profile: TopHat(radius: 1), at: (0, 0, 0)",
            &[metal, &format!("mesh={mesh}"), &format!("beams.laser={beam}")],
        ),
        changes,
    )
}

#[test]
fn a_steady_pool_is_the_exact_isotherm_and_does_not_snap_to_cells() {
    // A Gaussian line on a plate 4 mm thick and 12 mm wide that lies on a chill, as a cosine series.
    let rise = |power: f64, x: f64, height: f64| {
        let mode = |n: i32| {
            let k = f64::from(n) * std::f64::consts::PI / 6e-3;
            2.0 * (-(k * 1e-3).powi(2) / 8.0).exp() * (k * x).cos() * (k * height).sinh() / (k * (k * 4e-3).cosh())
        };
        power / (30.0 * 0.012) * (height + (1..40).map(mode).sum::<f64>())
    };
    let edge =
        |is_molten: &dyn Fn(f64) -> bool| (0..4000).map(|n| 1e-6 * f64::from(n)).find(|&at| !is_molten(at)).unwrap();
    for power in [93_600.0, 97_000.0, 101_400.0] {
        let beam = format!(r#"(on: "y_max", profile: Gaussian(radius: 1e-3), power: {power}, at: (0, 0))"#);
        let walls = ["boundaries.x_min.flow=Symmetry", "boundaries.y_min.heat=Temperature(300)", "time.end=30"];
        let now = finish(&melting_plate("(x: (length: 6e-3, cells: 30), y: (length: 4e-3, cells: 20))", &beam, &walls))
            .diagnostics();
        for size in [now.pool, now.fusion] {
            assert_close(size.width, 2.0 * edge(&|x| rise(power, x, 4e-3) > 1500.0), 0.015);
            assert_close(size.depth, edge(&|depth| rise(power, 0.0, 4e-3 - depth) > 1500.0), 0.015);
        }
    }
}

#[test]
fn a_pool_that_latent_heat_holds_back_is_as_deep_as_its_energy_says() {
    // The plate is at its melting point, and conducts so well that no heat is sensible.
    let beam = r#"(on: "x_max", profile: TopHat(radius: 1), power: [(0, 1e6), (5, 1e6), (5, 0), (9, 0)])"#;
    let changes = [
        "materials.metal.conductivity=3e4",
        "initial.temperature=1800",
        "boundaries.x_max.heat=Flux([(0, 0), (5, 0), (5, -2e6), (9, -2e6)])",
    ];
    let mut simulation = Simulation::new(&melting_plate("(x: (length: 0.01, cells: 10))", beam, &changes));
    let depth = |time: f64| 1e6 * time / (7800.0 * 2.7e5);
    for time in (15..=50).map(|tenths| 0.1 * f64::from(tenths)) {
        simulation.run_until(time).unwrap();
        assert!(
            (simulation.diagnostics().pool.depth - depth(time)).abs() < 0.05e-3,
            "{time} s: {:?}",
            simulation.diagnostics().pool
        );
    }
    simulation.run_until(9.0).unwrap();
    let now = simulation.diagnostics();
    assert!(now.pool.depth == 0.0 && (now.fusion.depth - depth(5.0)).abs() < 0.05e-3, "{now:?}");
}

#[test]
fn a_pool_keeps_its_shape_through_a_turn() {
    let mesh = "(x: (start: -4e-4, length: 2e-3, cells: 40), y: (start: -4e-4, length: 1e-3, cells: 20), z: (length: 4e-4, cells: 6, grading: Max(4)))";
    let beam = r#"(on: "z_max", profile: Gaussian(radius: 1.5e-4), power: 200, path: [(0, (0, 0, 0)), (2.4e-3, (1.2e-3, 0, 0)), (2.8e-3, (1.2e-3, 2e-4, 0)), (5.2e-3, (0, 2e-4, 0))])"#;
    let mut simulation = Simulation::new(&melting_plate(mesh, beam, &[]));
    let [before, after] = [2.38e-3, 2.42e-3].map(|time| {
        simulation.run_until(time).unwrap();
        simulation.diagnostics().pool
    });
    assert!(before.length > 2.0 * before.width);
    assert_close(after.length, before.length, 0.1);
    assert_close(after.width, before.width, 0.1);
    // Two tracks 0.2 mm apart, of which the second runs over warm metal.
    simulation.run_until(5.2e-3).unwrap();
    let extra = simulation.diagnostics().fusion.width - 2e-4;
    assert!(before.width < extra && extra < 1.4 * before.width, "{extra}");
}

/// A sheet of 6 × 6 mm that a beam melts right through. `path` holds times, s, and places, mm.
fn sheet(path: &[(f64, [f64; 2])], changes: &[&str]) -> Case {
    let points: Vec<_> =
        path.iter().map(|(time, [x, y])| format!("({time}, ({}, {}, 0))", 1e-3 * x, 1e-3 * y)).collect();
    let text = format!(
        r#"Case(
            mesh: (x: (start: -0.003, length: 0.006, cells: 40), y: (start: -0.003, length: 0.006, cells: 40), z: (start: -2e-4, length: 2e-4, cells: 2)),
            materials: {{"m": (density: 7000, specific_heat: 600, conductivity: 20, latent_heat: 2.7e5, melting: Range(solidus: 1650, liquidus: 1700))}},
            fill: "m", initial: (temperature: 300), time: (end: {}),
            beams: {{"b": (on: "z_max", profile: Goldak(half_width: 4e-4, depth: 1e-3, front: 4e-4, rear: 8e-4), power: 65, path: [{}])}},
        )"#,
        path[path.len() - 1].0,
        points.join(", ")
    );
    changed(&parse(&text), changes)
}

/// Half a ring of 3 mm, at 31 mm/s.
fn half_ring() -> Vec<(f64, [f64; 2])> {
    let point = |part: f64| (std::f64::consts::PI * part).sin_cos();
    (0..=24)
        .map(|n| f64::from(n) / 24.0)
        .map(|part| (0.15 * part, [1.5 * point(part).1, 1.5 * point(part).0]))
        .collect()
}

#[test]
fn a_bead_is_as_wide_as_a_straight_one_whatever_its_path() {
    let sizes = |path: &[(f64, [f64; 2])], changes: &[&str]| finish(&sheet(path, changes)).diagnostics();
    let straight = sizes(&[(0.0, [-1.5, 0.0]), (0.1, [1.5, 0.0])], &[]).fusion.width;
    let after_a_move = sizes(
        &[(0.0, [-1.5, 2.5]), (0.02, [-1.5, -1.0]), (0.12, [1.5, -1.0])],
        &["beams.b.power=[(0, 0), (0.02, 0), (0.02, 65), (0.12, 65)]"],
    );
    assert_close(after_a_move.fusion.width, straight, 0.03);
    let zigzag: Vec<_> =
        (0..=30).map(|n| (f64::from(n) / 300.0, [0.1 * f64::from(n - 15), 0.02 * f64::from(n % 2)])).collect();
    assert_close(sizes(&zigzag, &[]).fusion.width, straight, 0.03);
    let corner = sizes(&[(0.0, [-1.5, -1.0]), (0.1, [1.5, -1.0]), (0.18, [1.5, 1.4])], &[]);
    assert_close(corner.fusion.width, straight, 0.05);
    let ring = sizes(&half_ring(), &[]);
    assert_close(ring.fusion.width, straight, 0.05);
    assert_close(ring.pool.width, straight, 0.05);
}

#[test]
fn a_section_shows_hatches_that_overlap_as_one_bead_and_others_apart() {
    // The sheet cools to its start between the two, so each is the same bead.
    let width = |spacing: f64| {
        let path = [(0.0, [-2.0, 0.0]), (0.13, [2.0, 0.0]), (30.0, [-2.0, spacing]), (30.13, [2.0, spacing])];
        let power = "beams.b.power=[(0, 65), (0.13, 65), (0.13, 0), (30, 0), (30, 65), (30.13, 65)]";
        let cooling = "boundaries.z_min.heat=Convection(coefficient: 300, ambient: 300)";
        finish(&sheet(&path, &[power, cooling])).diagnostics().fusion.width
    };
    let single = width(0.0);
    assert_close(width(0.45), single + 0.45e-3, 0.04);
    assert_close(width(1.5), single, 0.04);
}

#[test]
fn a_bead_that_turns_resumes_exactly() {
    assert_extends_exactly(&sheet(&half_ring(), &["mesh.x.cells=20", "mesh.y.cells=20"]), "ring");
}
