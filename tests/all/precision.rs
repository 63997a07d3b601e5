//! Single precision against double, which a tolerance just below the default selects.

use meltfront::Case;

use crate::support::*;

const DOUBLE: &str = "solver.tolerance=0.999e-6";

#[test]
fn both_precisions_give_the_same_answer_and_the_same_balances() {
    let cases: [(&str, &[&str]); 5] = [
        ("gallium", &["mesh.x.cells=28", "mesh.y.cells=20", "time.end=200"]),
        ("gallium-3d", &["mesh.x.cells=16", "mesh.y.cells=12", "mesh.z.cells=6", "time.end=100"]),
        ("al-cu-ingot", &["mesh.x.cells=20", "mesh.y.cells=20", "time.end=40"]),
        ("laser-spot-weld", &["mesh.x.cells=24", "mesh.y.cells=20", "time.end=0.5"]),
        ("finned-wax-store", &["time.end=100"]),
    ];
    for (name, changes) in cases {
        let run = |case: &Case| finish(case).diagnostics();
        let (single, double) = (run(&case(name, changes)), run(&case(name, &[changes, &[DOUBLE]].concat())));
        assert!(single.energy_error < 1e-12 && single.solute_error < 1e-12, "{name}: {single:?}");
        assert_close(single.liquid_fraction, double.liquid_fraction, 1e-3);
        assert_close(single.energy_gained, double.energy_gained, 1e-3);
        assert_close(single.segregation_index, double.segregation_index, 1e-2);
    }
}
