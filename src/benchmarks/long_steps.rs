//! Long steps against short ones, and creeping flow against its steady solution.

use meltfront_validation::norms::largest;

use super::Tolerance::{Above, Absolute, Relative};
use super::{Bench, Benchmark, Criterion, Evidence, WrongInput, cells, changes};
use crate::report::Chart;
use crate::{Case, Error, Simulation};

const SHORT_STEPS: Evidence = Evidence::CrossCheck("short steps");

pub(super) const LONG_STEPS: Benchmark = Benchmark {
    name: "long-steps",
    title: "Waxes and a viscous melt in long steps",
    compared_with: SHORT_STEPS,
    wrong_input: WrongInput { case: "viscous-cavity", set: "materials.magma.viscosity=90000", error: "8 % low" },
    run: |bench| {
        waxes(bench)?;
        magma(bench)
    },
};

const STEADY: Criterion = SHORT_STEPS.judges(
    "liquid fraction",
    Absolute(0.02),
    "The allowances of a long step were set for this, on these cases. It is a share of the liquid fraction.",
);
const UNSTEADY: Criterion = SHORT_STEPS.judges(
    "liquid fraction, with plumes",
    Absolute(0.03),
    "Plumes are chaotic, so that two runs in short steps already differ by about 0.01.",
);
const FEWER: Criterion =
    SHORT_STEPS.judges("steps saved", Above, "Were the steps not long, the comparison would show nothing.");

/// The liquid fraction at each sixth of a case's time, and the steps that it took.
fn melt(bench: &mut Bench, case: &Case) -> Result<(Vec<(f64, f64)>, f64), Error> {
    let (mut simulation, mut history) = (Simulation::new(case), Vec::new());
    for time in (1..=6).map(|sixth| f64::from(sixth) / 6.0 * case.end_time()) {
        bench.advance(&mut simulation, time)?;
        history.push((time / 60.0, simulation.diagnostics().liquid_fraction));
    }
    Ok((history, simulation.statistics().steps as f64))
}

fn waxes(bench: &mut Bench) -> Result<(), Error> {
    let (grids, end): (&[[usize; 2]], _) =
        if bench.full { (&[[32, 64], [60, 120]], 3600) } else { (&[[32, 64]], 1800) };
    let walls = [("upright", "(0, -9.81, 0)"), ("at 45°", "(-6.937, -6.937, 0)"), ("underneath", "(-9.81, 0, 0)")];
    let mut runs = Vec::new();
    for (&[nx, ny], (place, gravity)) in grids.iter().flat_map(|grid| walls.map(|wall| (grid, wall))) {
        let own = changes!["gravity={gravity}", "time.end={end}", "mesh.x.grading=Uniform"];
        let case = bench.case("lauric-acid", &[&own[..], &cells(&[nx, ny])].concat())?;
        runs.push((format!("wall {place}, {nx} × {ny}"), place == "upright", case));
    }
    let fins = if bench.full { Vec::new() } else { changes!["time.end=600"].to_vec() };
    runs.push(("with fins".to_owned(), true, bench.case("finned-wax-store", &fins)?));

    let mut chart = Chart::new("Long steps (lines) and short ones (dots)", "time, min", "liquid fraction");
    for (label, is_steady, case) in runs {
        let ((long, steps), (short, short_steps)) =
            (melt(bench, &case)?, melt(bench, &case.with(["time.courant=1.2"])?)?);
        let difference = largest(long.iter().zip(&short).map(|(long, short)| long.1 / short.1 - 1.0));
        bench.check(
            if is_steady { STEADY } else { UNSTEADY },
            format!("{label}: largest relative difference"),
            difference,
            0.0,
        );
        if is_steady {
            bench.check(FEWER, format!("{label}: short steps for each long one"), short_steps / steps, 4.0);
        }
        chart.line(&label, long).dots(format!("{label}, short"), short);
    }
    bench.show(&chart);
    Ok(())
}

fn magma(bench: &mut Bench) -> Result<(), Error> {
    const SPECTRAL: Evidence = Evidence::CrossCheck("a Chebyshev solution at Ra = 1e4 and infinite Pr");
    const GRID: &str = "The reference is converged, so this is what 32 × 32 cells are allowed.";
    // The conductivity times the difference of temperature, W/m.
    const CONDUCTED: f64 = 75.0;
    let now = bench.finish(&bench.case("viscous-cavity", &[])?)?.diagnostics();
    bench.check(
        SPECTRAL.judges("Nusselt number", Relative(0.01), GRID),
        "magma: Nusselt number",
        now.heat_flows[0] / CONDUCTED,
        2.275,
    );
    bench.check(
        SPECTRAL.judges("top speed, m/s", Relative(0.03), GRID),
        "magma: top speed, m/s",
        now.max_speed,
        5.01e-6,
    );
    Ok(())
}
