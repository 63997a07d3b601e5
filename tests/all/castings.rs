//! Falling surfaces, and the porosity of castings.

use meltfront::{Case, Simulation, Voids};

use crate::random_cases::seeds;
use crate::restart::{assert_extends_exactly, from};
use crate::support::*;

/// A block of Al–7Si, 4 × 6 cm, with an open top.
fn block(changes: &[&str]) -> Case {
    let text = r#"Case(
        mesh: (x: (length: 0.04, cells: 10), y: (length: 0.06, cells: 15)),
        materials: {"metal": (from: "al-7si")}, fill: "metal", gravity: (0, -9.81),
        initial: (temperature: 920, concentration: "7 wt%"),
        boundaries: {
            "x_max": (heat: Convection(coefficient: 800, ambient: 300)),
            "y_min": (heat: Convection(coefficient: 800, ambient: 300)),
            "y_max": (flow: FreeSurface),
        },
        porosity: (gas_content: "0.15 cc/100 g"), time: (end: 400),
    )"#;
    parse(text).with(changes).unwrap_or_else(|error| panic!("{error}"))
}

/// An ingot of the same size whose surface falls with the flow.
fn ingot(changes: &[&str]) -> Case {
    let text = r#"Case(
        mesh: (x: (length: 0.04, cells: 12), y: (length: 0.06, cells: 18)),
        materials: {"metal": (from: "aluminium", solid_density: 2600, density: 2380, critical_solid_fraction: 0.6)},
        fill: "metal", gravity: (0, -9.81), initial: (temperature: 940),
        boundaries: {"x_max": (heat: Convection(coefficient: 3000, ambient: 300)), "y_max": (flow: FreeSurface)},
        time: (end: 45),
    )"#;
    parse(text).with(changes).unwrap_or_else(|error| panic!("{error}"))
}

fn total(voids: Voids) -> f64 {
    voids.microporosity + voids.cavities + voids.pipe
}

#[test]
fn the_voids_add_up_in_every_geometry_and_on_a_finer_grid() {
    let area = 0.04 * 0.06;
    for (change, volume) in [
        ("porosity.refinement=1", area),
        ("porosity.refinement=3", area),
        ("porosity.gas_content=0", area),
        ("gravity=(2, -9)", area),
        ("mesh.geometry=Axisymmetric", area * 0.04 * std::f64::consts::PI),
        ("mesh.z=(length: 0.02, cells: 3)", area * 0.02),
    ] {
        let now = finish(&block(&[change])).diagnostics();
        assert!(now.liquid_fraction == 0.0 && now.voids.pipe > 0.0 && now.voids.error < 1e-4, "{change}: {now:?}");
        assert_close(total(now.voids), volume * (1.0 - 2380.0 / 2520.0), 1e-4);
    }
}

#[test]
fn random_castings_freeze_and_keep_their_mass() {
    for seed in seeds(0..12) {
        let mut random = fastrand::Rng::with_seed(seed);
        let metal =
            [r#"from: "al-7si""#, r#"from: "al-cu", solid_density: 3400"#, r#"from: "aluminium", solid_density: 2700"#]
                [random.usize(..3)];
        let gas = if metal.contains("aluminium") { 0.0 } else { [0.0, 0.1, 0.5][random.usize(..3)] };
        let (left, bottom) = (0.01 + 0.02 * random.f64(), 0.01 + 0.03 * random.f64());
        let changes = [
            format!("materials.metal=({metal}, critical_solid_fraction: {})", [0.0, 0.2, 1.0][random.usize(..3)]),
            format!("porosity=(gas_content: {}, refinement: {})", 1e-5 * gas, random.usize(1..3)),
            format!("regions.core=(shape: Box(x: ({left}, 1), y: ({bottom}, {})), outside: true)", bottom + 0.012),
            format!("boundaries.core.heat=Convection(coefficient: {}, ambient: 300)", 3000.0 * random.f64()),
            format!("boundaries.y_max.heat=Convection(coefficient: {}, ambient: 300)", 1000.0 * random.f64().powi(3)),
            format!("boundaries.y_max.flow={}", ["FreeSurface", "Feed"][random.usize(..2)]),
            format!("initial.concentration={}", 0.01 + 0.1 * random.f64()),
            "initial.temperature=950".to_owned(),
            "solver.flow=false".to_owned(),
        ];
        let simulation = finish(&block(&[]).with(&changes).unwrap());
        let (now, [pores, cavity, pipe]) =
            (simulation.diagnostics(), ["microporosity", "cavity", "pipe"].map(|name| values(&simulation, name)));
        assert!(now.liquid_fraction == 0.0 && now.voids.error < 1e-3, "{seed}: {changes:?} {now:?}");
        let is_sound = |cell: usize| {
            pores[cell].min(cavity[cell]).min(pipe[cell]) >= 0.0
                && pores[cell] + cavity[cell] + pipe[cell] <= 1.0 + 1e-12
        };
        assert!((0..pores.len()).all(is_sound), "{seed}");
    }
}

#[test]
fn two_risers_that_the_mush_joins_fall_alike() {
    let risers = [
        "regions.gap=(shape: Box(x: (0.016, 0.024), y: (0.02, 1)), outside: true)",
        "boundaries.gap.heat=Convection(coefficient: 300, ambient: 300)",
        "boundaries.x_min.heat=Convection(coefficient: 800, ambient: 300)",
    ];
    for metal in [r#"(from: "al-7si")"#, r#"(from: "aluminium", solid_density: 2520, density: 2380)"#] {
        let metal = format!("materials.metal={metal}");
        let simulation = finish(&block(
            &[&risers[..], &[&metal, "porosity=()", "initial.temperature=950", "solver.flow=false"]].concat(),
        ));
        let pipe = values(&simulation, "pipe");
        let [left, right] = [0, 1].map(|half| pipe.chunks(5).skip(half).step_by(2).flatten().sum::<f64>());
        assert_close(left, right, 0.01);
        assert_close(
            total(simulation.diagnostics().voids),
            (0.04 * 0.06 - 0.008 * 0.04) * (1.0 - 2380.0 / 2520.0),
            1e-4,
        );
    }
}

#[test]
fn liquid_that_swells_with_nowhere_to_go_is_warned_of() {
    let case = block(&["materials.metal.eutectic_density=2000", "porosity.gas_content=0"]);
    let outcome = meltfront::run(&case, tempfile::tempdir().unwrap().path(), &Default::default()).unwrap();
    assert!(outcome.warnings.iter().any(|warning| warning.contains("do not add up")), "{outcome:?}");
}

#[test]
fn pores_hold_the_gas_that_the_solid_does_not() {
    // Fed and slowly frozen, with wide nuclei: the pores are at one atmosphere, and the solid dissolves nothing.
    let gas = r#"materials.metal.gas=(solubility: "4 cc/100 g", heat_of_solution: 48820, partition_coefficient: 0, surface_tension: 1e-6, nucleus_radius: 1e-4, pore_density: 1e9)"#;
    let simulation = finish(&block(&[
        gas,
        "boundaries.y_max.flow=Feed",
        "gravity=(0, 0)",
        "boundaries.x_max.heat=Adiabatic",
        "time.end=600",
    ]));
    let expected = 0.15e-5 * 2520.0 * (576.3 + 273.15) / 273.15;
    assert_close(simulation.probe("microporosity", [0.02, 0.03, 0.0]).unwrap(), expected / (1.0 + expected), 0.01);
}

#[test]
fn an_ingots_surface_falls_as_a_funnel_and_keeps_its_mass() {
    for changes in [&[][..], &["mesh.geometry=Axisymmetric", "mesh.y.grading=Max(2)"], &["gravity=(0, 0)"]] {
        let case = ingot(changes);
        let simulation = finish(&case);
        let (now, material) = (simulation.diagnostics(), values(&simulation, "material"));
        let volume = 0.04 * 0.06 * if changes.len() == 2 { 0.04 * std::f64::consts::PI } else { 1.0 };
        assert_eq!((now.liquid_fraction, now.fed_mass), (0.0, 0.0));
        // What a cell still lacks when its pool is cut off is counted as liquid, and not as solid.
        assert_close(now.voids.pipe + now.unfed_volume, volume * (1.0 - 2380.0 / 2600.0), 1e-4);
        assert!(now.voids.pipe > 3.0 * now.unfed_volume, "{now:?}");
        let depths: Vec<_> =
            (0..12).map(|i| material.iter().skip(i).step_by(12).filter(|&&material| material < 0.0).count()).collect();
        assert!(depths.is_sorted_by(|inner, outer| inner >= outer) && depths[0] >= 3, "{depths:?}");
    }
}

#[test]
fn random_falling_surfaces_conserve_and_stay_within_their_temperatures() {
    for seed in seeds(0..6) {
        let mut random = fastrand::Rng::with_seed(seed);
        let metal = ["aluminium", "al-cu", "al-7si"][random.usize(..3)];
        let (critical, left) = ([0.0, 0.2, 0.6, 1.0][random.usize(..4)], 0.01 + 0.02 * random.f64());
        let filling = [r#"material: "steel", initial: (temperature: 500)"#, "outside: true"][random.usize(..2)];
        let changes = [
            format!(
                r#"materials.metal=(from: "{metal}", solid_density: {}, critical_solid_fraction: {critical})"#,
                random.u32(2500..3000)
            ),
            format!(
                "regions.core=(shape: Box(x: ({left}, {}), y: ({}, 1)), {filling})",
                left + 0.008,
                0.05 * random.f64()
            ),
            format!("boundaries.y_max.heat=Convection(coefficient: {}, ambient: 300)", 2000.0 * random.f64().powi(3)),
            format!("mesh.y.grading={}", ["Uniform", "Max(3)", "Min(3)"][random.usize(..3)]),
            format!("mesh.z={}", ["None", "(length: 0.01, cells: 2)"][random.usize(..2)]),
            "initial=(temperature: 950, concentration: 0.06)".to_owned(),
            "time.end=30".to_owned(),
        ];
        let now = finish(&ingot(&[]).with(&changes).unwrap()).diagnostics();
        assert!(
            now.voids.pipe > 0.0 && now.min_temperature > 300.0 && now.max_temperature < 950.01,
            "{seed}: {changes:?} {now:?}"
        );
    }
}

#[test]
fn castings_and_falling_surfaces_resume_exactly() {
    assert_extends_exactly(&block(&["time.end=60", "porosity.refinement=2"]), "a casting");
    assert_extends_exactly(
        &block(&["time.end=30", "materials.metal.critical_solid_fraction=0"]),
        "a casting with a cavity",
    );
    assert_extends_exactly(&ingot(&["time.end=24"]), "an ingot");
    assert_extends_exactly(&case("shrinking-column", &["mesh.x.cells=50", "time.end=600"]), "a column");
}

#[test]
fn a_new_case_never_loses_voids_in_silence() {
    let restarted = |case: Case| {
        let folder = tempfile::tempdir().unwrap();
        meltfront::run(&case, folder.path(), &Default::default()).unwrap();
        case.with([from(folder.path())])
    };
    assert!(restarted(ingot(&["time.end=24"])).unwrap_err().to_string().contains("the surface has fallen"));
    let casting = restarted(block(&["time.end=30"])).unwrap();
    assert!(casting.warnings().iter().any(|warning| warning.contains("voids are not carried over")));
    assert!(finish(&casting).diagnostics().voids.error < 1e-3);
}

#[test]
fn a_study_follows_the_voids() {
    let printed = succeed(workspace(&block(&["time.end=30"])).path(), &["study", "demo", "--grids", "0.5,1"]).stdout;
    assert!(["pipe_volume", "cavity_volume", "microporosity_volume"].iter().all(|name| printed.contains(name)));
}

#[test]
fn a_library_material_shrinks_only_in_a_casting() {
    assert!(
        Simulation::new(&case("al-cu-ingot", &[r#"materials.al-cu=(from: "al-cu")"#]))
            .field("unfed_fraction")
            .is_none()
    );
}

#[test]
fn unsound_castings_are_refused_by_name() {
    for (case, change, complaint) in [
        (block(&[]), "boundaries.y_max.flow=NoSlip", "no free surface and no feed"),
        (block(&[]), r#"materials.metal=(from: "aluminium", solid_density: 2700)"#, "does not say how that dissolves"),
        (block(&[]), r#"materials.metal=(from: "aluminium")"#, "and 0 have one"),
        (block(&[]), "porosity.gas_content=0.15", "cc/100 g"),
        (ingot(&[]), "gravity=(0, 9.81)", "no FreeSurface on top"),
        (ingot(&[]), "gravity=(1, -9.81)", "along an axis"),
        (ingot(&[]), "materials.metal.solid_density=2000", "can only fall"),
        (ingot(&[]), "solver.flow=false", "made up by flow"),
    ] {
        let error = case.with([change]).unwrap_err().to_string();
        assert!(error.contains(complaint), "{error}");
    }
}

#[test]
fn a_surface_rises_as_its_metal_melts_again_and_falls_once_more() {
    let cycle = "boundaries.x_max.heat=Convection(coefficient: 3000, ambient: [(0, 300), (60, 300), (60, 1100), (400, 1100), (400, 300), (500, 300)])";
    for changes in
        [&[][..], &["mesh.geometry=Axisymmetric", "mesh.y.grading=Max(2)"], &["porosity=()", "solver.flow=false"]]
    {
        let case = ingot(
            &[&[cycle, "mesh.x.cells=6", "mesh.y.cells=12", "materials.metal.thermal_expansion=0"], changes].concat(),
        );
        let shrinkage = 0.04
            * 0.06
            * (1.0 - 2380.0 / 2600.0)
            * if changes.len() == 2 && !changes[0].starts_with('p') { 0.04 * std::f64::consts::PI } else { 1.0 };
        let mut simulation = Simulation::new(&case);
        for (time, fraction) in [(60.0, 0.0), (400.0, 1.0), (500.0, 0.0)] {
            simulation.run_until(time).unwrap();
            assert_balanced(&simulation);
            let now = simulation.diagnostics();
            assert!(
                now.liquid_fraction == fraction
                    && (total(now.voids) + now.unfed_volume - (1.0 - fraction) * shrinkage).abs() < 1e-3 * shrinkage,
                "{changes:?}: {now:?}"
            );
            if fraction == 1.0 {
                assert!(
                    simulation
                        .field("material")
                        .is_none_or(|field| field.values.iter().all(|&material| material == 0.0))
                );
            }
        }
        assert!(simulation.statistics().steps < 20_000, "{:?}", simulation.statistics());
    }
    assert_extends_exactly(
        &ingot(&[cycle, "mesh.x.cells=4", "mesh.y.cells=12", "materials.metal.thermal_expansion=0", "time.end=240"]),
        "a cycle",
    );
}

#[test]
fn a_surface_that_rises_above_the_mesh_is_warned_of() {
    let solid = [
        "initial.temperature=900",
        "boundaries.x_max.heat=Temperature(1000)",
        "mesh.x.cells=4",
        "gravity=(0, 0)",
        "time.end=300",
    ];
    let (outcome, folder) = run(&ingot(&solid));
    assert!(
        warns(&outcome.warnings, "risen above the mesh")
            && summary(folder.path())["shortfalls"]["overflow"].as_u64() > Some(0)
    );
    assert_close(outcome.diagnostics.voids.pipe, 0.04 * 0.06 * (1.0 - 2600.0 / 2380.0), 1e-3);
}

/// A cylinder that is cooled all round, so that it skins over.
fn closed_cylinder(metal: &str, coefficient: f64, changes: &[&str]) -> Case {
    let cooled = format!("heat: Convection(coefficient: {coefficient}, ambient: 300)");
    let text = format!(
        r#"Case(mesh: (geometry: Axisymmetric, x: (length: 0.03, cells: 15), y: (length: 0.06, cells: 30)), fill: "metal", gravity: (0, -9.81),
        materials: {{"metal": (density: 2400, solid_density: 2550, specific_heat: 1000, conductivity: 100, viscosity: 1.3e-3, latent_heat: 4e5,
            mush: Dendritic(arm_spacing: 5e-5), {metal})}},
        boundaries: {{"x_max": ({cooled}), "y_min": ({cooled}), "y_max": ({cooled}, flow: FreeSurface)}},
        initial: (temperature: 935), porosity: (), solver: (flow: false), time: (end: 600, stop: Frozen))"#
    );
    changed(&parse(&text), changes)
}

#[test]
fn a_cavity_does_not_depend_on_the_step() {
    let voids = ["time.max_step=100", "time.max_step=0.01"].map(|step| {
        run(&closed_cylinder("melting: Range(solidus: 928, liquidus: 933)", 1000.0, &[step])).0.diagnostics.voids
    });
    let closed = voids[0].cavities + voids[0].microporosity;
    assert!(
        voids[0].cavities > 0.5 * closed && (voids[0].cavities - voids[1].cavities).abs() < 0.03 * closed,
        "{voids:?}"
    );
}

/// How many pieces the chosen cells of a grid make, if only faces join them.
fn pieces(width: usize, mut chosen: Vec<bool>) -> usize {
    let mut count = 0;
    while let Some(first) = chosen.iter().position(|&chosen| chosen) {
        let mut waiting = vec![first];
        while let Some(cell) = waiting.pop() {
            if chosen.get_mut(cell).is_some_and(std::mem::take) {
                waiting.extend([cell + width, cell.wrapping_sub(width)]);
                waiting
                    .extend([cell + 1, cell.wrapping_sub(1)].into_iter().filter(|other| other / width == cell / width));
            }
        }
        count += 1;
    }
    count
}

#[test]
fn one_hot_spot_leaves_one_hole_with_no_metal_hanging_in_it() {
    for (cells, coefficient) in [(15, 100.0), (25, 100.0), (25, 3000.0), (40, 500.0)] {
        let changes =
            [&*format!("mesh.x.cells={cells}"), &format!("mesh.y.cells={}", 2 * cells), "initial.temperature=983"];
        let simulation =
            finish(&closed_cylinder("melting: Isothermal(933), critical_solid_fraction: 0", coefficient, &changes));
        let [cavity, pipe] = ["cavity", "pipe"].map(|name| values(&simulation, name));
        assert_eq!(pieces(cells, cavity.iter().map(|&share| share > 0.01).collect()), 1, "{cells}, {coefficient}");
        assert_eq!(
            pieces(cells, cavity.iter().zip(pipe).map(|(cavity, pipe)| cavity + pipe < 0.99).collect()),
            1,
            "{cells}, {coefficient}"
        );
    }
}

/// A cylinder of 6 × 6 cm with an open top, of a metal that shrinks by a ninth over a range of 10 K.
fn short_range(changes: &[&str]) -> Case {
    let text = r#"Case(
        mesh: (geometry: Axisymmetric, x: (length: 0.03, cells: 12), y: (length: 0.06, cells: 24)),
        materials: {"m": (
            density: 2400, solid_density: 2700, specific_heat: 1000, conductivity: 100, viscosity: 1e-3, latent_heat: 3e5,
            melting: Range(solidus: 890, liquidus: 900),
        )},
        fill: "m", gravity: (0, -9.81), initial: (temperature: 920), porosity: (), solver: (flow: false), time: (end: 100),
        boundaries: {"x_max": (heat: Convection(coefficient: 1000, ambient: 700)), "y_max": (flow: FreeSurface)},
    )"#;
    changed(&parse(text), changes)
}

const CYLINDER: f64 = std::f64::consts::PI * 0.03 * 0.03 * 0.06;

#[test]
fn the_last_of_a_short_range_freezes_with_no_failed_step() {
    for (solid, cells) in [(2700.0, 12), (2550.0, 12), (2700.0, 24)] {
        let simulation = finish(&short_range(&[
            "materials.m.mush=Dendritic(arm_spacing: 1e-4)",
            &format!("materials.m.solid_density={solid}"),
            &format!("mesh.x.cells={cells}"),
            &format!("mesh.y.cells={}", 2 * cells),
        ]));
        assert_eq!(simulation.statistics().failed_steps, 0);
        assert_close(total(simulation.diagnostics().voids), CYLINDER * (1.0 - 2400.0 / solid), 1e-4);
    }
}

#[test]
fn voids_give_way_as_a_casting_melts_again() {
    let furnace = "boundaries.x_max.heat=Convection(coefficient: 1000, ambient: [(0, 700), (200, 700), (200, 1000), (600, 1000)])";
    for mush in ["CarmanKozeny(constant: 1.6e6, floor: 1e-3)", "Dendritic(arm_spacing: 1e-4)"] {
        let case = short_range(&[furnace, "time.end=600", &format!("materials.m.mush={mush}")]);
        let mut simulation = Simulation::new(&case);
        simulation.run_until(200.0).unwrap();
        let frozen = simulation.diagnostics().voids;
        for time in (210..=600).step_by(10) {
            simulation.run_until(f64::from(time)).unwrap();
            let now = simulation.diagnostics();
            // The metal's own mass says how much room it leaves. Pores take a little of it out of the mean liquid fraction.
            let left = CYLINDER * (1.0 - 2400.0 / (2700.0 - 300.0 * now.liquid_fraction));
            assert!((total(now.voids) - left).abs() < 0.05 * CYLINDER / 9.0, "{mush}: {left:e} in {now:?}");
            assert!(now.voids.error < 1e-3 && now.voids.microporosity < 1.1 * frozen.microporosity, "{mush}: {now:?}");
        }
        assert!(simulation.diagnostics().liquid_fraction == 1.0 && simulation.statistics().failed_steps < 5);
    }
}
