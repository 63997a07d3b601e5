//! Several materials, shapes, patches and round geometries.

use std::f64::consts::PI;
use std::fs;

use meltfront::{Case, Simulation};

use crate::support::*;

/// Two plain solids, `a` with a conductivity of 2 and `b` with 0.1, run to a steady state.
fn solids(keys: &str) -> Case {
    parse(&format!(
        r#"Case({keys}, fill: "a", initial: (temperature: 300), time: (end: 1e4), materials: {{
            "a": (density: 1, specific_heat: 1, conductivity: 2), "b": (density: 3, specific_heat: 5, conductivity: 0.1)}})"#
    ))
}

#[test]
fn a_layered_slab_with_a_contact_resistance_has_the_exact_steady_flux() {
    let simulation = finish(&solids(
        r#"mesh: (x: (length: 1, cells: 10)), regions: {"board": (shape: Box(x: (0.3, 0.5)), material: "b")},
        contacts: [(between: ("b", "a"), resistance: 0.25)],
        boundaries: {"x_min": (heat: Temperature(400)), "x_max": (heat: Convection(coefficient: 4, ambient: 300))}"#,
    ));
    assert_close(simulation.heat_flow("x_min").unwrap(), 100.0 / (0.8 / 2.0 + 0.2 / 0.1 + 0.5 + 0.25), 1e-6);
}

#[test]
fn ice_and_water_behind_a_wall_have_the_kirchhoff_flux() {
    let changes = [
        "materials.pane=(density: 1000, specific_heat: 1000, conductivity: 1)",
        r#"regions.pane=(shape: Box(x: (0, 0.04)), material: "pane")"#,
        "boundaries.x_max.heat=Temperature(293.15)",
        "mesh.x.cells=10",
        "time.end=5e7",
        "output=()",
    ];
    let exact = (2.2 * 20.0 + 0.56 * 20.0) / (0.16 + 2.2 * 0.04);
    assert_close(finish(&case("neumann", &changes)).heat_flow("x_max").unwrap(), exact, 1e-4);
}

#[test]
fn hollow_cylinders_and_spheres_conduct_as_their_formulas_say() {
    for (geometry, exact) in [("Axisymmetric", 2.0 * PI * 2.0 / 2_f64.ln()), ("Spherical", 4.0 * PI * 2.0 / 0.5)] {
        let walls = r#"boundaries: {"x_min": (heat: Temperature(301)), "x_max": (heat: Temperature(300))}"#;
        let simulation =
            finish(&solids(&format!("mesh: (geometry: {geometry}, x: (start: 1, length: 1, cells: 50)), {walls}")));
        assert_close(simulation.heat_flow("x_min").unwrap(), exact, 2e-4);
    }
}

#[test]
fn round_regions_on_a_square_grid_have_their_true_size_and_area() {
    for (inner, resistance) in
        [("Temperature(301)", 0.0), ("Convection(coefficient: 5, ambient: 301)", 1.0 / (5.0 * 0.3))]
    {
        let simulation = finish(&solids(&format!(
            r#"mesh: (x: (length: 1, cells: 40), y: (length: 1, cells: 40)),
            regions: {{
                "pipe": (shape: Cylinder(centre: (0, 0), radius: 0.3), outside: true),
                "air": (shape: Not(Sphere(centre: (0, 0), radius: 0.9)), outside: true),
            }},
            boundaries: {{"pipe": (heat: {inner}), "air": (heat: Temperature(300))}}"#
        )));
        assert_close(simulation.heat_flow("pipe").unwrap(), 0.5 * PI / (3_f64.ln() / 2.0 + resistance), 5e-3);
    }
}

#[test]
fn a_source_a_patch_and_a_profile_deliver_what_they_say() {
    let simulation = finish(&solids(
        r#"mesh: (x: (length: 1, cells: 10), y: (length: 1, cells: 10)),
        regions: {"heater": (shape: Polygon([(0, 0), (0.5, 0), (0.5, 0.2), (0, 0.2)]), heat_source: [(0, 0), (1e4, 30)])},
        boundaries: {
            "lamp": (on: "y_max", within: Box(x: (0.2, 0.5)), heat: Flux(10)),
            "x_min": (heat: Flux((along: Y, values: [(0, 0), (1, 8)]))),
            "x_max": (heat: Radiation(emissivity: 0.5, ambient: 300)),
        }"#,
    ));
    for (name, expected) in [("heater", 3.0), ("lamp", 3.0), ("y_max", 0.0), ("x_min", 4.0), ("x_max", -10.0)] {
        assert!((simulation.heat_flow(name).unwrap() - expected).abs() < 1e-3, "{name}");
    }
}

#[test]
fn radiation_with_convection_balances_at_the_surface() {
    let simulation = finish(&solids(
        r#"mesh: (x: (length: 0.01, cells: 3)),
        boundaries: {"x_min": (heat: Temperature(1500)), "x_max": (heat: Convection(coefficient: 10, ambient: 300, emissivity: 0.8, flux: 500))}"#,
    ));
    let flux = simulation.heat_flow("x_min").unwrap();
    let surface = 1500.0 - flux * 0.01 / 2.0;
    assert_close(
        flux + 500.0,
        10.0 * (surface - 300.0) + 0.8 * 5.670374e-8 * (surface.powi(4) - 300_f64.powi(4)),
        1e-5,
    );
}

#[test]
fn a_cavity_cut_out_of_a_larger_grid_melts_as_the_plain_one_does() {
    let plain = finish(&coarse_gallium(&["time.step=0.1", "time.end=200"]));
    let wider = ["time.step=0.1", "time.end=200", "mesh.y=(length: 0.0762, cells: 24)"];
    let insulator = [
        "materials.lid=(density: 1, specific_heat: 1e3, conductivity: 1e-9)",
        r#"regions.lid=(shape: Box(y: (0.0635, 1)), material: "lid")"#,
    ];
    let other_liquid =
        ["materials.lid=(density: 1, specific_heat: 1e3, conductivity: 1e-9, viscosity: 1)", insulator[1]];
    for lid in [&["regions.lid=(shape: Box(y: (0.0635, 1)), outside: true)"][..], &insulator, &other_liquid] {
        let cut = finish(&coarse_gallium(&[&wider, lid].concat()));
        assert_close(cut.diagnostics().liquid_fraction, plain.diagnostics().liquid_fraction, 1e-3);
        assert!(
            largest_difference(&values(&cut, "temperature")[..560], &values(&plain, "temperature")) < 0.05,
            "{lid:?}"
        );
    }
}

#[test]
fn two_materials_each_melt_at_their_own_temperature() {
    let changes = [
        r#"regions.other=(shape: Box(x: (0.1, 0.2)), material: "gallium")"#,
        "boundaries.x_min.heat=Temperature(290)",
        "initial.temperature=260",
        "time.end=1e7",
        "output=()",
    ];
    let warmed = finish(&case("neumann", &changes));
    // The gallium stays 13 K below its melting point, so the whole leaves it out.
    assert_eq!((warmed.diagnostics().liquid_fraction, warmed.diagnostics().liquid_fractions), (1.0, vec![1.0, 0.0]));
    let stored = 0.1 * (1000.0 * (2100.0 * 13.15 + 334e3 + 4200.0 * 16.85) + 6093.0 * 381.5 * 30.0);
    assert_close(warmed.diagnostics().energy_gained, stored, 1e-6);
}

#[test]
fn the_examples_with_regions_run_and_balance() {
    for (name, changes) in [
        ("finned-wax-store", &["time.end=100"][..]),
        ("ice-round-pipe", &["time.end=200", "mesh.x.cells=24", "mesh.y.cells=48"]),
        ("frost-under-board", &["time.end=100 days"]),
        (
            "ingot-in-mould",
            &["time.end=10", "mesh.x.cells=12", "mesh.y.cells=12", "mesh.z.cells=20", "gravity=(0, 0, -9.81)"],
        ),
    ] {
        let fraction = finish(&case(name, changes)).diagnostics().liquid_fraction;
        assert!((0.01..0.995).contains(&fraction), "{name}: {fraction}");
    }
}

#[test]
fn an_stl_file_picks_its_volume_goes_with_the_results_and_must_be_closed() {
    let folder = tempfile::tempdir().unwrap();
    let here = folder.path();
    succeed(here, &["new", "demo", "--from", "ingot-in-mould"]);
    let cells = values(&Simulation::new(&Case::load(here.join("demo")).unwrap()), "material").iter().sum::<f64>();
    // A quarter of the frustum of an octagon, in cells of 8 mm³.
    let exact = 2.0 * 2_f64.sqrt() * (28.0 * 28.0 + 28.0 * 42.0 + 42.0 * 42.0) * 80.0 / 3.0 / 4.0 / 8.0;
    assert_close(cells, exact, 0.01);
    let listed = succeed(here, &["check", "demo", "--regions", "regions.vtr"]).stdout;
    let volume = listed
        .lines()
        .find(|line| line.contains("volume") && line.contains("aluminium"))
        .and_then(|line| line.split(' ').nth_back(1));
    assert_close(volume.unwrap_or_else(|| panic!("{listed}")).parse().unwrap(), 8e-9 * exact, 1e-4);
    assert!(read(here.join("regions.vtr")).contains("Name=\"region\""));
    assert!(
        succeed(here, &["check", "demo", "--set", "regions.ingot.shape.scale=1 m"])
            .stderr
            .contains("`ingot` holds no cell")
    );

    succeed(here, &["run", "demo", "--set", "time.end=0.01"]);
    let stl = read(here.join("demo/ingot.stl"));
    let lines: Vec<&str> = stl.lines().collect();
    fs::write(here.join("demo/ingot.stl"), [&lines[..1], &lines[8..]].concat().join("\n")).unwrap();
    let refused = meltfront(here, &["check", "demo"]);
    assert!(refused.status == 2 && refused.stderr.contains("ingot.stl is not closed"), "{}", refused.stderr);
    succeed(here, &["check", "demo/results"]);
}
