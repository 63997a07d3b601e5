//! Shapes that pass through cells.

use std::f64::consts::PI;

use meltfront::{Case, Simulation};

use crate::random_cases::{random_shapes, seeds};
use crate::restart::{assert_extends_exactly, resuming};
use crate::support::*;

const STEEL: &str = r#"fill: "steel", initial: (temperature: 300), time: (end: 10), materials: {
    "steel": (density: 7800, specific_heat: 500, conductivity: 20), "paint": (density: 1500, specific_heat: 1200, conductivity: 0.02)}"#;

fn steel(keys: &str) -> Case {
    parse(&format!("Case({STEEL}, {keys})"))
}

#[test]
fn a_source_gives_its_power_whatever_its_shape_and_the_grid() {
    let square = "x: (length: 0.02, cells: 7), y: (length: 0.02, cells: 9, grading: Min(3))";
    let (cube, bar) = (
        format!("{square}, z: (length: 0.02, cells: 5)"),
        "Box(x: (0.011, 0.018), y: (0.01, 0.0101), z: (0.009, 0.011))",
    );
    let ball = |radius: f64| format!("Sphere(centre: (0.01, 0.01, 0.01), radius: {radius})");
    for (mesh, shape, volume) in [
        ("x: (length: 0.02, cells: 20)", "Box(x: (0.0102, 0.0108))".to_owned(), 6e-4),
        ("geometry: Spherical, x: (length: 0.02, cells: 3)", "Box(x: (0, 0.001))".to_owned(), 4e-9 * PI / 3.0),
        (&format!("geometry: Axisymmetric, {square}"), ball(0.001), 0.02 * PI * PI * 1e-6),
        (square, format!("Around(shape: {bar}, count: 5, centre: (0.01, 0.01))"), 5.0 * 7e-7),
        (&cube, format!(r#"Rotated(shape: {bar}, angle: "33 deg", about: (0.01, 0.01, 0.01), axis: Y)"#), 14e-10),
        (&cube, format!("Repeated(shape: {}, count: 3, step: (0.003, 0.001, -0.002))", ball(0.001)), 4e-9 * PI),
        (
            &cube,
            format!("Intersection([{}, Not({})])", ball(0.008), ball(0.0079)),
            4.0 / 3.0 * PI * (0.008_f64.powi(3) - 0.0079_f64.powi(3)),
        ),
        (
            square,
            "Union([Box(x: (0.001, 0.005), y: (0.001, 0.002)), Box(x: (0.003, 0.009), y: (0.001, 0.002))])".to_owned(),
            8e-6,
        ),
    ] {
        for material in ["", r#"material: "paint""#] {
            let case = steel(&format!(
                r#"mesh: ({mesh}), regions: {{"heater": (shape: {shape}, heat_source: 1e7, {material})}}"#
            ));
            assert_close(finish(&case).diagnostics().energy_gained, 1e8 * volume, 3e-3);
        }
    }
}

#[test]
fn a_layer_with_no_cell_of_its_own_stores_its_heat_and_holds_it_back() {
    let case = steel(
        r#"mesh: (x: (length: 0.02, cells: 10)), regions: {"coat": (shape: Box(x: (0.0101, 0.0104)), material: "paint", initial: (temperature: 400))}"#,
    );
    let [of_steel, of_paint] = [7800.0 * 500.0 * 0.0197, 1500.0 * 1200.0 * 3e-4];
    let closed = finish(&changed(&case, &["time.end=1e5"])).diagnostics();
    assert_close(closed.max_temperature - 300.0, 100.0 * of_paint / (of_steel + of_paint), 1e-4);
    let walls = r#"boundaries={"x_min": (heat: Temperature(310)), "x_max": (heat: Temperature(300))}"#;
    let held = finish(&changed(&case, &["time.end=1e5", walls]));
    assert_close(held.heat_flow("x_min").unwrap(), 10.0 / (0.0197 / 20.0 + 3e-4 / 0.02), 1e-6);
}

#[test]
fn a_patch_has_its_true_area() {
    let case = steel(
        r#"mesh: (x: (length: 1, cells: 7), y: (length: 1, cells: 3), z: (length: 1, cells: 6)),
        boundaries: {"lamp": (on: "y_max", within: Cylinder(centre: (0.4, 0, 0.55), radius: 0.21, axis: Y), heat: Flux(10))}"#,
    );
    assert_close(finish(&case).heat_flow("lamp").unwrap(), 10.0 * PI * 0.21 * 0.21, 1e-3);
}

const WAX: &str = r#"fill: "wax", initial: (temperature: 300), materials: {
    "wax": (density: 800, specific_heat: 2000, conductivity: 0.2, latent_heat: 2e5, melting: Isothermal(300)),
    "metal": (density: 8900, specific_heat: 390, conductivity: 400)}"#;

#[test]
fn turning_a_thin_fin_changes_nothing() {
    let side = "(start: -0.0225, length: 0.045, cells: 45)";
    let melted = |half: f64, angle: f64| {
        let simulation = finish(&parse(&format!(
            r#"Case(mesh: (x: {side}, y: {side}), {WAX}, boundaries: {{"pipe": (heat: Temperature(330))}}, time: (end: 600), regions: {{
                "fin": (shape: Rotated(shape: Box(x: (0, 0.018), y: ({}, {})), angle: "{angle} deg"), material: "metal"),
                "pipe": (shape: Cylinder(centre: (0, 0), radius: 0.004), outside: true),
                "shell": (shape: Not(Cylinder(centre: (0, 0), radius: 0.02)), outside: true)}})"#,
            5e-4 - half,
            5e-4 + half
        )));
        simulation.diagnostics().liquid_fraction
    };
    // With no fin it is 0.197. Along the grid, these fins lie on a face. Each is 14 cells long, and its ends count to half a cell.
    for half in [5e-4, 1.5e-4, 2e-5] {
        let along = melted(half, 0.0);
        assert!(along > 0.25);
        [8.0, 30.0, 45.0].into_iter().for_each(|angle| assert_close(melted(half, angle), along, 0.03));
    }
}

#[test]
fn a_round_can_that_touches_its_mesh_melts_on_time() {
    let side = "(start: -0.02, length: 0.04, cells: 40)";
    let case = parse(&format!(
        r#"Case(mesh: (x: {side}, y: {side}), {WAX}, boundaries: {{"can": (heat: Convection(coefficient: 30, ambient: 320))}},
        regions: {{"can": (shape: Not(Cylinder(centre: (0, 0), radius: 0.02)), outside: true)}}, time: (end: 4000))"#
    ));
    // By a separate program for the radial problem.
    let melted_at = finish(&changed(&case, &["materials.wax.conductivity=1"])).diagnostics().melted_at;
    assert_close(melted_at.unwrap(), 3747.0, 0.005);
}

#[test]
fn liquid_sticks_to_a_slanted_wall_and_does_not_pass_a_thin_one() {
    // In the middle of a long slot between walls 1 K apart, `v = g β ΔT W² η (1 − η)(1 − 2 η) / (12 ν)`.
    let (sine, cosine) = 25_f64.to_radians().sin_cos();
    let turned = |shape: &str| format!(r#"Rotated(shape: {shape}, angle: "25 deg")"#);
    let case = parse(&format!(
        r#"Case(mesh: (x: (start: -2.2, length: 4.4, cells: 88), y: (start: -3.5, length: 7, cells: 140)), fill: "oil", time: (end: 3),
        materials: {{"oil": (density: 1, specific_heat: 1, conductivity: 1, viscosity: 1, thermal_expansion: 0.01),
            "foil": (density: 1, specific_heat: 1, conductivity: 0.5)}},
        initial: (temperature: 300.5), gravity: ({}, {}), boundaries: {{"hot": (heat: Temperature(301)), "cold": (heat: Temperature(300))}},
        regions: {{"ends": (shape: Not({}), outside: true), "hot": (shape: {}, outside: true), "cold": (shape: {}, outside: true)}})"#,
        1e3 * sine,
        -1e3 * cosine,
        turned("Box(y: (-3.4, 3.4))"),
        turned("Box(x: (-9, -0.5))"),
        turned("Box(x: (0.5, 9))"),
    ));
    let speed = |case: &Case, across: f64| {
        finish(case).probe("velocity_y", [across * cosine, across * sine, 0.0]).unwrap() / cosine
    };
    let exact = |share: f64| 10.0 * share * (1.0 - share) * (1.0 - 2.0 * share) / 12.0;
    assert_close(speed(&case, -0.29), exact(0.21), 0.03);
    // A foil down the middle makes two slots of half the width, each with half the difference of temperature.
    let parted =
        changed(&case, &[&format!(r#"regions.foil=(shape: {}, material: "foil")"#, turned("Box(x: (-0.001, 0.001))"))]);
    assert_close(speed(&parted, -0.395), exact(0.21) / 8.0, 0.12);
}

#[test]
fn an_axis_in_segments_has_their_faces_and_a_study_refines_each() {
    let case = steel(
        r#"mesh: (x: [(start: 1, length: 1, cells: 2), (length: 3, cells: 2, grading: Min(2))]), boundaries: {"x_min": (heat: Flux(1e5))}"#,
    );
    assert_eq!(case.faces(0).unwrap(), [1.0, 1.5, 2.0, 3.0, 5.0]);
    assert_eq!(changed(&parse(&case.to_ron()), &["mesh.x.1.cells=5"]).cells(), [7, 1, 1]);
    let folder = workspace(&case);
    assert!(succeed(folder.path(), &["study", "demo", "--grids", "1,2,4"]).stdout.contains("16"));
}

#[test]
fn unsound_shapes_and_segments_are_refused_with_their_place() {
    let case = steel(
        r#"mesh: (x: (length: 1, cells: 4), y: (length: 1, cells: 4)), regions: {"a": (shape: Box(x: (0, 0.3)), material: "paint")}"#,
    );
    for (change, words) in [
        ("regions.a.shape=Rotated(shape: Box(), angle: 30)", "30 deg"),
        (r#"regions.a.shape=Rotated(shape: Box(), angle: "3 mm")"#, "not an angle"),
        ("regions.a.shape=Around(shape: Box(), count: 3, axis: Y)", "out of the mesh's plane"),
        ("regions.a.shape=Repeated(shape: Box(), count: 3, step: (0, 0, 1))", "one place"),
        ("regions.a.shape=Repeated(shape: Box(), count: 1e12, step: (1,))", "limit"),
        ("regions.a.shape=Union([])", "no shape"),
        ("regions.a.shape=Intersection([Box(), Box(x: (1, 0))])", "backwards"),
        ("mesh.x=[]", "empty list"),
        ("mesh.x=[(length: 1, cells: 2), (start: 1, length: 1, cells: 2)]", "first alone"),
    ] {
        let error = case.with([change]).unwrap_err().to_string();
        assert!(error.contains(words) && error.contains("--set"), "{error}");
    }
}

#[test]
fn runs_with_cut_cells_or_a_sharp_front_resume_exactly() {
    seeds(0..24).for_each(|seed| assert_extends_exactly(&random_shapes(seed), &format!("shapes {seed}")));
}

#[test]
fn a_run_goes_on_with_the_methods_that_it_began_with() {
    let case = case("capsule", &["mesh.x.cells=10", "mesh.y.cells=20", "time.end=300", "output.every=300"]);
    let plain = changed(&case, &["mesh.cut_cells=false", "solver.front=Porous"]);
    let (_, folder) = run(&plain);
    for end in ["time.end=600", "time.end=900"] {
        meltfront::run(&changed(&case, &[end]), folder.path(), &resuming()).unwrap();
    }
    let unbroken = run(&changed(&plain, &["time.end=900"])).0.diagnostics.liquid_fraction;
    assert_close(summary(folder.path())["liquid_fraction"].as_f64().unwrap(), unbroken, 1e-12);
    let refused = meltfront::run(&changed(&case, &["time.end=1200", "solver.front=Sharp"]), folder.path(), &resuming());
    assert!(refused.unwrap_err().to_string().contains("solver.front"));
}

#[test]
fn snapshots_hold_the_true_volumes_and_a_finer_grid_starts_from_them() {
    let case =
        case("capsule", &["mesh.x.cells=13", "mesh.y.cells=27", "time.end=600", "materials.plastic.conductivity=20"]);
    let (outcome, folder) = run(&case);
    let fields = last_snapshot(folder.path());
    let field = |name: &str| &fields.iter().find(|field| field.0 == name).unwrap().1;
    let water: f64 =
        field("volume").iter().zip(field("material")).filter(|cell| *cell.1 == 1.0).map(|cell| cell.0).sum();
    assert_close(water, 4.0 / 3.0 * PI * 0.025_f64.powi(3), 1e-4);
    assert!(field("volume_fraction_0").iter().any(|&share| 0.1 < share && share < 0.5));
    let finer =
        changed(&case, &["mesh.x.cells=30", "mesh.y.cells=61", &format!("start_from={}", folder.path().display())]);
    let started = Simulation::new(&finer).diagnostics();
    assert_close(started.liquid_fraction, outcome.diagnostics.liquid_fraction, 0.03);
    assert!(started.max_temperature < outcome.diagnostics.max_temperature + 1e-6);
}
