//! Solute, the phase diagram, and shrinkage.

use meltfront::Simulation;
use meltfront_validation::neumann::{Neumann, Phase};

use crate::bad_input::assert_refused_in;
use crate::support::*;

const RULES: [(&str, f64); 3] = [("Scheil", 0.0), ("BackDiffusion(0.5)", 0.5), ("Lever", 1.0)];
const FED: [&str; 2] = ["materials.al-cu.solid_density=2620", "boundaries.y_max.flow=Feed"];

fn coarse_ingot(changes: &[&str]) -> meltfront::Case {
    case("al-cu-ingot", &[&["mesh.x.cells=20", "mesh.y.cells=20"], changes].concat())
}

fn rule(name: &str) -> String {
    format!("materials.al-cu.melting.microsegregation={name}")
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

#[test]
fn with_no_flow_the_concentration_stays_uniform_and_the_eutectic_follows_the_formula() {
    for (name, beta) in RULES {
        for time in ["time=(end: 200)", "time=(end: 200, step: 50)"] {
            let frozen = finish(&coarse_ingot(&[&rule(name), time, "gravity=(0, 0)", "initial.concentration=0.1"]));
            assert!(values(&frozen, "concentration").iter().all(|&concentration| concentration == 0.1));
            let k = 0.173;
            let expected = ((0.1_f64 / 0.332).powf((1.0 - beta * k) / (1.0 - k)) - beta * k) / (1.0 - beta * k);
            assert!(largest_difference(&values(&frozen, "eutectic_fraction"), &[expected; 400]) < 1e-9, "{name}");
        }
    }
}

#[test]
fn no_solute_and_the_eutectic_both_tend_to_neumanns_front() {
    let (growing, original) = (
        Phase { conductivity: 200.0, capacity: 2500.0 * 900.0 },
        Phase { conductivity: 90.0, capacity: 2500.0 * 1100.0 },
    );
    for (concentration, melting_point) in [(0.0, 933.0), (1e-7, 933.0), (0.332, 821.0)] {
        for (name, _) in RULES {
            let simulation = finish(&case(
                "inverse-segregation",
                &[
                    &rule(name),
                    &format!("initial.concentration={concentration}"),
                    "materials.al-cu.solid_density=2500",
                    "materials.al-cu.specific_heat=(solid: 900, liquid: 1100)",
                    "materials.al-cu.conductivity=(solid: 200, liquid: 90)",
                    "mesh.x=(length: 0.4, cells: 400)",
                ],
            ));
            let exact =
                Neumann { growing, original, latent_heat: 2500.0 * 3.6e5, wall: 613.0, melting_point, initial: 943.0 };
            assert_close(0.4 * (1.0 - simulation.diagnostics().liquid_fraction), exact.front(100.0), 3e-3);
        }
    }
}

#[test]
fn freezing_and_remelting_with_flow_conserve_and_stay_within_the_phase_diagram() {
    let reheated = "boundaries.x_max.heat.ambient=[(0, 293), (90, 293), (90, 1600), (220, 1600)]";
    for (name, _) in RULES {
        for (feeding, start) in [(&FED[..0], 0.045), (&FED[..], 0.045), (&FED[..0], 0.33)] {
            let rule = rule(name);
            let changes = [
                &rule,
                reheated,
                "time.end=220",
                "mesh.x.cells=12",
                "mesh.y.cells=12",
                "materials.al-cu.melting.liquid_diffusivity=5e-9",
                &format!("initial.concentration={start}"),
            ];
            let mut simulation = Simulation::new(&coarse_ingot(&[&changes, feeding].concat()));
            let mut least_liquid = 1.0_f64;
            while simulation.time() < 220.0 {
                simulation.run_until(simulation.time() + 2.0).unwrap();
                assert_balanced(&simulation);
                least_liquid = least_liquid.min(simulation.diagnostics().liquid_fraction);
                for field in ["concentration", "liquid_concentration"] {
                    assert!(
                        values(&simulation, field).iter().all(|value| (0.0..=0.332 + 1e-7).contains(value)),
                        "{name} {start} {field}"
                    );
                }
            }
            assert!(
                least_liquid < 0.6 && simulation.diagnostics().liquid_fraction == 1.0,
                "{name} {start}: {least_liquid}"
            );
            let concentration = values(&simulation, "concentration");
            assert!(
                largest_difference(&concentration, &values(&simulation, "liquid_concentration")) < 1e-12,
                "the melt holds all the solute again"
            );
            if feeding.is_empty() {
                assert_close(mean(&concentration), start, 1e-12);
            }
        }
    }
}

#[test]
fn solute_diffuses_in_the_liquid_as_the_error_function_says() {
    let changes = [
        "mesh.x=(length: 0.004, cells: 200)",
        "boundaries={}",
        "materials.al-cu.solid_density=2500",
        "materials.al-cu.melting.liquid_diffusivity=5e-9",
        "regions.rich=(shape: Box(x: (0, 0.002)), initial: (concentration: 0.15))",
        "time.end=20",
        "output=()",
    ];
    let simulation = finish(&case("inverse-segregation", &changes));
    let exact = 0.05 + 0.05 * libm::erfc(3e-4 / (4.0 * 5e-9 * 20.0_f64).sqrt());
    assert_close(simulation.probe("concentration", [0.0023, 0.0, 0.0]).unwrap(), exact, 1e-3);
}

#[test]
fn two_mushy_layers_add_as_resistances_in_series_at_any_step() {
    // At 900 K the lever rule gives these liquid fractions, whose permeabilities differ by 1e6.
    let (fractions, in_liquid) = ([0.9, 0.0405], 33.0 / 112.0 * 0.332);
    let [open, dense] = fractions.map(|fraction| in_liquid * (0.14 + 0.86 * fraction));
    let resistance = fractions.map(|f: f64| 3e-3 * 180.0 * (1.0 - f).powi(2) / (1e-8 * f.powi(3)));
    for step in [1e-3, 1.0, 1e3] {
        let simulation = finish(&case(
            "inverse-segregation",
            &[
                &rule("Lever"),
                "mesh.x=(length: 0.03, cells: 30)",
                "materials.al-cu.conductivity=1e-9",
                "materials.al-cu.solid_density=2500.25",
                "boundaries.x_min.heat=Adiabatic",
                &format!("initial=(temperature: 900, concentration: {open})"),
                &format!("regions.dense=(shape: Box(x: (0.01, 0.02)), initial: (concentration: {dense}))"),
                &format!("regions.sink=(shape: Box(x: (0, 0.001)), heat_source: {})", -1e6 / step),
                &format!("time=(end: {}, step: {step})", 10.0 * step),
                "output=()",
            ],
        ));
        let (pressure, speed) = (values(&simulation, "pressure"), -values(&simulation, "velocity")[3 * 29]);
        assert!(speed > 0.0 && pressure.is_sorted(), "{pressure:?}");
        assert_close(pressure[25] - pressure[4], speed * (0.011 * resistance[0] + 0.01 * resistance[1]), 1e-3);
    }
}

#[test]
fn a_step_of_concentration_in_the_solid_does_not_move_beside_strong_flow() {
    let changes = [
        "materials.al-cu.conductivity=1e-6",
        "materials.al-cu.melting.liquid_diffusivity=1e-7",
        r#"boundaries={"y_max": (flow: Moving(velocity: (0.02, 0)))}"#,
        "regions.lean=(shape: Box(y: (0, 0.02)), initial: (temperature: 700, concentration: 0.02))",
        "regions.rich=(shape: Box(x: (0, 0.02), y: (0, 0.02)), initial: (temperature: 700, concentration: 0.2))",
        "time=(end: 60)",
    ];
    let case = coarse_ingot(&changes);
    let simulation = finish(&case);
    assert!(simulation.probe("velocity_x", [0.02, 0.023, 0.0]).unwrap().abs() > 2e-4);
    assert_eq!(values(&simulation, "concentration")[..200], values(&Simulation::new(&case), "concentration")[..200]);
}

#[test]
fn a_pure_material_draws_or_expels_just_the_mass_that_its_solid_needs() {
    for (solid, dimensions) in [(917.0, 1), (1100.0, 1), (917.0, 2), (1100.0, 3)] {
        let mut changes =
            vec![format!("materials.water.solid_density={solid}"), "materials.water.viscosity=1e-3".to_owned()];
        changes.extend(["y", "z"][..dimensions - 1].iter().map(|axis| format!("mesh.{axis}=(length: 0.01, cells: 4)")));
        changes.extend(
            ["initial=(temperature: 273.15, liquid_fraction: 1)", "output=()", "mesh.x=(length: 0.1, cells: 100)"]
                .map(str::to_owned),
        );
        changes.push(format!(r#"boundaries.riser=(on: "x_max", within: Box(y: (0, {})), flow: Feed)"#, 0.005));
        let simulation = finish(&case("neumann", &changes.iter().map(String::as_str).collect::<Vec<_>>()));
        let (now, ice) = (simulation.diagnostics(), Phase { conductivity: 2.2, capacity: solid * 2100.0 });
        let exact = Neumann {
            growing: ice,
            original: ice,
            latent_heat: solid * 334e3,
            wall: 253.15,
            melting_point: 273.15,
            initial: 273.15,
        };
        let front = 0.1 * (1.0 - now.liquid_fraction);
        assert_close(front, exact.front(18_000.0), 3e-3);
        // The last step's shrinkage is still on its way.
        assert_close(now.fed_mass, (solid - 1000.0) * front * 0.01_f64.powi(dimensions as i32 - 1), 0.01);
        assert!(now.min_temperature > 253.15 && now.max_temperature < 273.15 + 1e-3, "{now:?}");
    }
}

#[test]
fn liquid_that_is_cut_off_freezes_and_its_shrinkage_is_recorded() {
    let cooled_on_top = "boundaries.y_max.heat=Convection(coefficient: 3000, ambient: 293)";
    let frozen = finish(&coarse_ingot(&[FED[0], FED[1], cooled_on_top]));
    let (now, volume, unfed) = (frozen.diagnostics(), 0.04 * 0.04, values(&frozen, "unfed_fraction"));
    assert_eq!(now.liquid_fraction, 0.0);
    assert_close((2440.0 * volume + now.fed_mass) / 2620.0 + now.unfed_volume, volume, 1e-6);
    assert_close(mean(&unfed) * volume, now.unfed_volume, 1e-9);
    assert!(
        (unfed[0] - (1.0 - 2440.0 / 2620.0)).abs() < 1e-6 && unfed[399].abs() < 1e-4,
        "{} {}",
        unfed[0],
        unfed[399]
    );
}

#[test]
fn an_alloy_run_writes_its_balances_and_profiles_and_stops_when_frozen() {
    let folder = workspace(&coarse_ingot(&FED));
    let (output, results) = (succeed(folder.path(), &["run", "demo"]), folder.path().join("demo/results"));
    assert!(output.stdout.contains("solute balance") && output.stdout.contains("left unfed"));
    assert!(summary(&results)["time"].as_f64() < Some(120.0) && summary(&results)["liquid_fraction"] == 0.0);
    assert!(column(results.join("history.csv"), "segregation_index").last() > Some(&0.01));
    assert!(column(results.join("history.csv"), "solute_error").iter().all(|&error| error < 1e-10));
    let (height, copper) =
        (column(results.join("profiles.csv"), "y"), column(results.join("profiles.csv"), "concentration"));
    let floor = height.iter().rposition(|&y| y == 0.0).unwrap();
    assert!(copper[floor] > 0.045 && copper[copper.len() - 1] < copper[floor]);
}

#[test]
fn an_impossible_alloy_is_refused_by_name() {
    const INGOT: &str = include_str!("../../cases/al-cu-ingot/case.ron");
    for (from, to, words) in [
        ("concentration: \"4.5 wt%\"", "concentration: 4.5", &["initial.concentration", "4.5 wt%"][..]),
        ("concentration: \"4.5 wt%\"", "concentration: 0.4", &["past the eutectic", "33.2"]),
        (", concentration: \"4.5 wt%\"", "", &["needs a concentration"]),
        ("\"821 K\"", "\"1000 K\"", &["eutectic_temperature", "impossible"]),
        ("0.173", "1", &["partition_coefficient", "impossible"]),
        ("0.173", "1.5", &["partition_coefficient"]),
        ("Lever", "BackDiffusion(2)", &["microsegregation"]),
        ("\"2440 kg/m3\"", "2440, solid_density: 2620", &["solid_density", "Feed"]),
    ] {
        assert_refused_in(INGOT, from, to, words);
    }
}
