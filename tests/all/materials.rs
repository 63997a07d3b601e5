//! Properties from tables, liquid-fraction curves, the library, and `estimate`.

use std::path::Path;

use meltfront::Case;

use crate::bad_input::assert_refused_in;
use crate::support::*;

#[test]
fn every_curve_stores_the_heat_that_it_should() {
    for (melting, fraction) in [
        ("Sigmoid(centre: 280, width: 2)", 1.0 / (1.0 + (-1.0_f64).exp())),
        ("ErrorFunction(centre: 280, width: 2)", 0.5 * (1.0 + libm::erf(1.0))),
        (
            "Scheil(solvent_melting_point: 290, liquidus: 286, eutectic_temperature: 270, partition_coefficient: 0.2)",
            0.5_f64.powf(1.25),
        ),
        ("LiquidFraction([(270, 0), (275, 0.1), (275, 0.6), (289, 1)])", 0.8),
    ] {
        for step in ["", ", step: 1e6"] {
            let (melting, time) = (format!("materials.water.melting={melting}"), format!("time=(end: 3e7{step})"));
            let changes = [
                &*melting,
                &time,
                "materials.water.specific_heat=[(250, 1000), (290, 3000)]",
                "initial.temperature=250",
            ];
            let now = finish(&case(
                "neumann",
                &[&changes[..], &["boundaries.x_min.heat=Temperature(282)", "mesh.x.cells=30", "output=()"]].concat(),
            ))
            .diagnostics();
            assert_close(now.liquid_fraction, fraction, 2e-4);
            assert_close(now.energy_gained, 0.2 * 1000.0 * (32.0 * 1800.0 + 334e3 * fraction), 2e-4);
        }
    }
}

#[test]
fn an_enthalpy_table_with_a_jump_freezes_as_the_same_material_by_its_constants() {
    let table = "melting: Enthalpy(values: [(263.15, -21000), (273.15, 0), (273.15, 334000), (283.15, 376000)], solidus: 273.15, liquidus: 273.15)";
    let tabled = finish(&case(
        "neumann",
        &[&format!("materials.water=(density: 1000, conductivity: (solid: 2.2, liquid: 0.56), {table})")],
    ));
    assert!(
        largest_difference(
            &values(&tabled, "temperature"),
            &values(&finish(&case("neumann", &["solver.front=Porous"])), "temperature")
        ) < 1e-3
    );
}

#[test]
fn a_conductivity_table_gives_its_integral_as_the_steady_flux() {
    let changes = [
        "materials.water.conductivity=[(250, 4), (300, 1)]",
        "boundaries.x_max.heat=Temperature(300)",
        "boundaries.x_min.heat=Temperature(250)",
    ];
    let simulation =
        finish(&case("neumann", &[&changes[..], &["mesh.x.cells=7", "time.end=1e7", "output=()"]].concat()));
    assert_close(simulation.heat_flow("x_max").unwrap(), 2.5 * 50.0 / 0.2, 1e-5);
}

#[test]
fn a_viscosity_that_follows_temperature_bends_a_shear_flow_as_it_should() {
    // In a long shallow cavity, μ u' is linear in y, and no net flow passes.
    let viscosity = |y: f64| 1e-3 * (20_000.0 / (8.314_462_6 * (300.0 + 100.0 * y))).exp();
    let integral = |upto: f64, value: &dyn Fn(f64) -> f64| {
        (0..400).map(|n| value(upto * (f64::from(n) + 0.5) / 400.0)).sum::<f64>() * upto / 400.0
    };
    let mode = |power: i32, upto: f64| integral(upto, &|y| y.powi(power) / viscosity(y));
    let ratio = -integral(1.0, &|y| mode(0, y)) / integral(1.0, &|y| mode(1, y));
    let exact = |y: f64| (mode(0, y) + ratio * mode(1, y)) / (mode(0, 1.0) + ratio * mode(1, 1.0));
    let simulation = finish(&case(
        "lid-driven-cavity",
        &[
            "mesh=(x: (length: 8, cells: 32), y: (length: 1, cells: 40))",
            "materials.fluid=(density: 1, specific_heat: 1, conductivity: 100, viscosity: (factor: 1e-3, activation_energy: \"20 kJ/mol\"))",
            "boundaries.y_min.heat=Temperature(300)",
            "boundaries.y_max.heat=Temperature(400)",
            "time=(end: 3, max_step: 0.01)",
        ],
    ));
    for y in [0.3, 0.5, 0.9] {
        assert!((simulation.probe("velocity_x", [4.0, y, 0.0]).unwrap() - exact(y)).abs() < 3e-3, "{y}");
    }
}

#[test]
fn every_library_material_is_shown_with_its_source_and_freezes() {
    let listed = succeed(Path::new("."), &["materials"]).stdout;
    assert!(listed.lines().count() >= 11);
    for name in listed.lines().filter_map(|line| line.split(' ').next()) {
        assert!(
            succeed(Path::new("."), &["materials", name]).stdout.lines().filter(|line| line.starts_with("//")).count()
                > 1
        );
        let frozen = finish(&parse(&format!(
            r#"Case(mesh: (x: (length: 0.01, cells: 8)), fill: "{name}", initial: (temperature: 1900, concentration: 0.1),
            boundaries: {{"x_min": (heat: Temperature(250))}}, time: (end: 1e5))"#
        )));
        assert_eq!(frozen.diagnostics().liquid_fraction, 0.0, "{name}");
    }
    let changed = case("lauric-acid", &["materials.lauric-acid.conductivity=0.5"]).to_ron();
    assert!(changed.contains("conductivity: 0.5") && changed.contains("density: 885.0"));
}

#[test]
fn a_curve_that_is_not_monotone_is_refused_and_a_gap_in_time_is_reported() {
    const NEUMANN: &str = include_str!("../../cases/neumann/case.ron");
    for (curve, words) in [
        ("LiquidFraction([(270, 0), (271, 0.5), (272, 0.4), (273, 1)])", &["not monotone", "0.5 at 271 K"][..]),
        ("LiquidFraction([(270, 0.2), (273, 1)])", &["from 0 to 1"]),
        ("Enthalpy(values: [(270, 5), (273, 1)], solidus: 270, liquidus: 273)", &["not monotone"]),
        ("LiquidFraction((file: \"absent.csv\"))", &["cannot read absent.csv"]),
    ] {
        assert_refused_in(NEUMANN, "Isothermal(\"0 degC\")", curve, words);
    }
    let record: Vec<_> = (0..10).chain(17_990..=18_000).map(|time| (time, 250)).collect();
    for table in ["[(100, 250), (1e5, 260)]".to_owned(), format!("{record:?}")] {
        let gappy =
            Case::bundled("neumann").unwrap().with([format!("boundaries.x_min.heat=Temperature({table})")]).unwrap();
        assert!(gappy.warnings()[0].contains("x_min.heat") && gappy.warnings()[0].contains("gap in time"));
    }
}

#[test]
fn estimate_agrees_with_the_solver_for_each_shape_and_wall() {
    for (geometry, start, side) in [
        ("Planar", 0.0, "x_min"),
        ("Axisymmetric", 0.0, "x_max"),
        ("Axisymmetric", 0.01, "x_min"),
        ("Spherical", 0.0, "x_max"),
    ] {
        for heat in ["Temperature(263.15)", "Flux(-1000)", "Convection(coefficient: 300, ambient: 263.15)"] {
            let (mesh, wall) = (
                format!("mesh=(geometry: {geometry}, x: (start: {start}, length: 0.02, cells: 100))"),
                format!("boundaries={{\"{side}\": (heat: {heat})}}"),
            );
            let folder = workspace(&case("freezing-sphere", &[&mesh, &wall, "time.end=20000", "output=()"]));
            succeed(folder.path(), &["run", "demo"]);
            let printed = succeed(folder.path(), &["estimate", "demo", "--parts", "32"]).stdout;
            let last_row = printed.lines().find_map(|line| line.trim().strip_prefix("through at, s")).unwrap();
            for through in last_row.split_whitespace() {
                assert_close(
                    through.parse().expect(&printed),
                    summary(&folder.path().join("demo/results"))["time"].as_f64().unwrap(),
                    0.025,
                );
            }
        }
    }
    let cases = Path::new(env!("CARGO_MANIFEST_DIR")).join("cases");
    assert!(succeed(&cases, &["estimate", "gallium"]).stderr.contains("convection will matter"));
    assert_eq!(succeed(&cases, &["estimate", "gallium", "--set", "gravity=(9.81e-5, 0)"]).stderr, "");
    assert_eq!(meltfront(&cases, &["estimate", "heated-cavity"]).status, 2);
}
