//! Totals and warnings are about the user's material, and a run says when it leaves the model.

use meltfront::Case;

use crate::support::*;

/// One pitch of a store whose fin is a fifth of its volume.
fn store(changes: &[&str]) -> Case {
    let text = r#"Case(mesh: (x: (length: 0.02, cells: 20), y: (length: 0.005, cells: 10)), fill: "wax", initial: (temperature: "20 degC"),
        materials: {"wax": (from: "n-octadecane")}, regions: {"fin": (shape: Box(y: (0, 0.001)), material: "copper")},
        boundaries: {"x_min": (heat: Temperature("60 degC"))}, time: (end: 3600, stop: Melted))"#;
    changed(&parse(text), changes)
}

#[test]
fn a_fin_that_could_melt_is_left_out_however_the_store_is_heated() {
    let inert =
        ["materials.inert=(density: 8933, specific_heat: 385, conductivity: 401)", r#"regions.fin.material="inert""#];
    for heat in [r#"Temperature("60 degC")"#, "Flux(1e4)", "Convection(coefficient: 10, ambient: 1500)"] {
        let heat = format!("boundaries.x_min.heat={heat}");
        let ((outcome, folder), (plain, _)) = (run(&store(&[&heat])), run(&store(&[&inert[..], &[&heat]].concat())));
        assert!(outcome.diagnostics.liquid_fraction > 1.0 - 1e-6);
        assert_close(outcome.diagnostics.melted_at.unwrap(), plain.diagnostics.melted_at.unwrap(), 0.02);
        let last = |name| *column(folder.path().join("history.csv"), name).last().unwrap();
        assert!(last("liquid_fraction_wax") > 1.0 - 1e-6 && last("liquid_fraction_copper") == 0.0);
    }
}

#[test]
fn both_stages_of_a_cascade_count() {
    let second = [
        "materials.second=(from: \"lauric-acid\")",
        r#"regions.second=(shape: Box(x: (0.01, 1), y: (0.001, 1)), material: "second")"#,
    ];
    for heat in [r#"boundaries.x_min.heat=Temperature("60 degC")"#, "boundaries.x_min.heat=Flux(1e4)"] {
        let now = run(&store(&[&second[..], &[heat]].concat())).0.diagnostics;
        assert!(now.melted_at.is_some() && now.liquid_fractions.iter().sum::<f64>() > 2.0 - 1e-6, "{now:?}");
    }
}

#[test]
fn a_casting_is_about_its_metal_whichever_is_the_fill() {
    let text = r#"Case(mesh: (x: (length: 0.06, cells: 12), y: (length: 0.07, cells: 14)), gravity: (0, -9.81), time: (end: 1), fill: "copper", initial: (temperature: 300),
        regions: {"melt": (shape: Box(x: (0, 0.03), y: (0.02, 1)), material: "metal", initial: (temperature: 1833))},
        materials: {"metal": (density: 7850, specific_heat: 800, conductivity: 33, viscosity: 6e-3, thermal_expansion: 1.2e-4, latent_heat: 2.7e5,
            melting: Range(solidus: 1753, liquidus: 1793))})"#;
    let mould = r#"regions={"mould": (shape: Not(Box(x: (0, 0.03), y: (0.02, 1))), material: "copper", initial: (temperature: 300))}"#;
    let (viscosity, diffusivity) = (6e-3 / 7850.0, 33.0 / (7850.0 * 800.0));
    let rayleigh = 9.81 * 1.2e-4 * 80.0 * 0.05_f64.powi(3) / (viscosity * diffusivity);
    for case in [parse(text), changed(&parse(text), &[r#"fill="metal""#, "initial.temperature=1833", mould])] {
        let printed = succeed(workspace(&case).path(), &["check", "demo"]).stdout;
        for (name, expected) in [("Ste", 800.0 * 1493.0 / 2.7e5), ("Pr", viscosity / diffusivity), ("Ra", rayleigh)] {
            let line = printed.lines().find_map(|line| line.trim().strip_prefix(name)).unwrap();
            assert_close(line.split_whitespace().next().unwrap().parse().unwrap(), expected, 1e-3);
        }
        assert_eq!(meltfront::Simulation::new(&case).diagnostics().liquid_fraction, 1.0);
    }
}

#[test]
fn a_material_that_melts_unexpectedly_is_warned_of() {
    let tin = [
        "materials.solder=(density: 7000, specific_heat: 230, conductivity: 60, latent_heat: 6e4, melting: Isothermal(505))",
        r#"regions.fin.material="solder""#,
    ];
    let (outcome, _) = run(&store(&[&tin[..], &["boundaries.x_min.heat=Flux(2e5)", "time=(end: 60)"]].concat()));
    assert!(warns(&outcome.warnings, "`solder` melts or freezes too"), "{outcome:?}");
}

fn tank(changes: &[&str]) -> Case {
    let text = r#"Case(mesh: (x: (length: 0.04, cells: 10), y: (length: 0.04, cells: 10)), fill: "n-octadecane", gravity: (0, -9.81),
        initial: (temperature: "25 degC"), time: (end: 300))"#;
    changed(&parse(text), changes)
}

#[test]
fn an_unresolved_layer_is_warned_of_on_any_wall() {
    let (hot, fine) = (r#"Temperature("70 degC")"#, ["mesh.x.cells=200", "mesh.y.cells=200"]);
    let walls = [
        (
            "pipe",
            vec![
                "regions.pipe=(shape: Cylinder(centre: (0.02, 0.02), radius: 0.012), outside: true)".to_owned(),
                format!("boundaries.pipe.heat={hot}"),
            ],
        ),
        ("patch", vec![format!(r#"boundaries.patch=(on: "x_max", within: Box(y: (0, 0.02)), heat: {hot})"#)]),
        ("x_min", vec!["boundaries.x_min.heat=Flux(3000)".to_owned()]),
        (
            "copper",
            vec![
                r#"regions.plate=(shape: Box(x: (0, 0.004)), material: "copper")"#.to_owned(),
                format!("boundaries.x_min.heat={hot}"),
            ],
        ),
    ];
    for (name, changes) in walls {
        let coarse = tank(&[]).with(changes).unwrap();
        assert!(
            warns(coarse.warnings(), "does not resolve the boundary layer")
                && warns(coarse.warnings(), &format!("on `{name}`")),
            "{name}"
        );
        assert!(!warns(changed(&coarse, &fine).warnings(), "boundary layer"), "{name}");
    }
    // Fine cells at one wall do not excuse the other.
    let graded =
        tank(&["mesh.x=(length: 0.04, cells: 20, grading: Min(100))", &format!("boundaries.x_min.heat={hot}")]);
    assert!(!warns(graded.warnings(), "boundary layer"));
    assert!(warns(changed(&graded, &[&format!("boundaries.x_max.heat={hot}")]).warnings(), "on `x_max`"));
}

#[test]
fn a_solid_that_comes_loose_is_warned_of() {
    let heated = |sides: &[&str], others: &[&str]| {
        let walls = sides.iter().map(|side| format!(r#"boundaries.{side}.heat=Temperature("60 degC")"#));
        let case = changed(&tank(&["solver.flow=false", "time.end=1500"]).with(walls).unwrap(), others);
        warns(&run(&case).0.warnings, "come loose")
    };
    assert!(heated(&["x_min", "x_max", "y_min", "y_max"], &[]));
    assert!(heated(&["x_max", "y_min", "y_max"], &["mesh.geometry=Axisymmetric"]));
    assert!(heated(&["x_max", "y_min", "y_max"], &["boundaries.x_min.flow=Symmetry"]));
    assert!(!heated(&["x_max", "y_min", "y_max"], &[]));
    assert!(!heated(&["x_min", "x_max", "y_min", "y_max"], &["gravity=(0, 0)"]));
}

#[test]
fn a_keyhole_is_warned_of_and_a_cool_pool_is_not() {
    let text = r#"Case(mesh: (geometry: Axisymmetric, x: (length: 1e-3, cells: 16, grading: Min(6)), y: (length: 1e-3, cells: 16, grading: Max(20))),
        fill: "steel", initial: (temperature: 300), boundaries: {"y_max": (evaporation: true)}, time: (end: 2e-3),
        beams: {"laser": (on: "y_max", profile: Gaussian(radius: 1e-4), power: 350)})"#;
    let unknown = [
        "boundaries={}",
        "materials.steel=(density: 7800, specific_heat: 700, conductivity: 30, latent_heat: 2.7e5, melting: Isothermal(1800))",
    ];
    for changes in [&[][..], &["boundaries={}"], &unknown] {
        let case = changed(&parse(text), changes);
        assert!(warns(&run(&case).0.warnings, "keyhole"), "{changes:?}");
        let (cool, _) = run(&changed(&case, &["beams.laser.power=19"]));
        assert!(cool.diagnostics.pool.depth > 0.0 && !warns(&cool.warnings, "keyhole"), "{cool:?}");
    }
}

#[test]
fn a_study_passes_on_every_warning_of_its_runs() {
    let case = tank(&[
        r#"fill="lauric-acid""#,
        "mesh.x.length=0.02",
        "mesh.y.cells=20",
        r#"boundaries.x_min.heat=Temperature("80 degC")"#,
        "time.end=900",
    ]);
    let (folder, alone) = (workspace(&case), run(&case).0.warnings);
    let printed = succeed(folder.path(), &["study", "demo", "--grids", "0.5,1"]).stderr;
    assert!(warns(&alone, "boundary layer") && warns(&alone, "mushy constant"), "{alone:?}");
    for opening in alone.iter().map(|warning| warning.lines().next().unwrap()) {
        let line = format!("Grid, 10 × 20: {opening}");
        assert!(
            printed.contains(&line) && read(folder.path().join("demo/study/report.html")).contains(&line),
            "{line}\n{printed}"
        );
    }
}
