//! Energy is conserved whatever the step, and awkward materials cost no more than easy ones.

use meltfront::Stage;

use crate::support::*;

#[test]
fn a_slab_heated_through_its_melting_point_in_one_step_holds_exactly_what_it_was_given() {
    for melting in ["Isothermal(273.15)", "Range(solidus: 273.15, liquidus: 273.150001)"] {
        let slab = case(
            "neumann",
            &[
                "mesh.x=(length: 0.01, cells: 40)",
                "output.probes={}",
                &format!("materials.water.melting={melting}"),
                "initial.temperature=263.15",
                "boundaries.x_min.heat=Flux(500)",
                "time=(end: 10000, step: 10000)",
            ],
        );
        let simulation = finish(&slab);
        assert_eq!((simulation.statistics().steps, simulation.diagnostics().liquid_fraction), (1, 1.0));
        let mean_temperature = values(&simulation, "temperature").iter().sum::<f64>() / 40.0;
        let stored = 0.01 * 1000.0 * (2100.0 * 10.0 + 334e3 + 4200.0 * (mean_temperature - 273.15));
        assert_close(stored, 500.0 * 10_000.0, if melting.starts_with('I') { 1e-12 } else { 1e-8 });
    }
}

#[test]
fn energy_balances_at_any_step_and_at_the_loosest_tolerance() {
    for step in [0.02, 1.0, 100.0] {
        for algorithm in ["Piso", "Simple"] {
            let end = format!("time=(end: {}, step: {step})", f64::min(300.0, 200.0 * step));
            finish(&coarse_gallium(&[&end, &format!("solver.algorithm={algorithm}"), "solver.tolerance=1e-3"]));
        }
    }
    for step in [1e-3, 1e3, 1e6, 1e9] {
        let simulation = finish(&case("neumann", &[&format!("time=(end: {}, step: {step})", 5.0 * step), "output=()"]));
        assert_eq!(simulation.statistics().failed_steps, 0);
    }
}

#[test]
fn any_melting_range_and_mushy_constant_run_at_like_cost() {
    let ranges = [1.0, 0.01, 1e-6, 0.0]
        .map(|range| format!("materials.gallium.melting=Range(solidus: 302.93, liquidus: {})", 302.93 + range));
    let constants = [1e4, 1e6, 1e8, 1e12].map(|constant| format!("materials.gallium.mush.constant={constant}"));
    let work = |changes: &[&str]| {
        let statistics = finish(&coarse_gallium(changes)).statistics();
        [statistics.passes, statistics.iterations(Stage::Energy), statistics.iterations(Stage::Pressure)]
    };
    let usual = work(&[]);
    for change in ranges.iter().chain(&constants) {
        let cost = work(&[change]);
        assert!((0..3).all(|n| cost[n] < 2 * usual[n]), "{change}: {cost:?} against {usual:?}");
    }
}

#[test]
fn a_vanishing_melting_range_tends_to_the_sharp_result() {
    // Automatic steps drift apart in any two runs, which moves the answer by as much as the gap that is looked for.
    let fixed = "time.step=0.1";
    let sharp = finish(&coarse_gallium(&[fixed])).diagnostics().liquid_fraction;
    let narrow =
        finish(&coarse_gallium(&[fixed, "materials.gallium.melting=Range(solidus: 302.93, liquidus: 302.930001)"]));
    assert_close(narrow.diagnostics().liquid_fraction, sharp, 1e-5);
}

#[test]
fn the_answer_does_not_move_with_the_step() {
    let fraction = |courant: &str| finish(&coarse_gallium(&[courant])).diagnostics().liquid_fraction;
    let resolved = fraction("time.courant=0.15");
    assert_close(fraction("time.courant=1.2"), resolved, 1e-3);
    // Twice the step, in a scheme of second order.
    assert_close(fraction("time.courant=2.4"), resolved, 4e-3);
}
