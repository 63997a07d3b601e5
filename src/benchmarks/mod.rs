//! The benchmarks that `meltfront validate` runs: bundled cases set against outside references.

mod cavities;
mod conduction;
mod findings;
mod melting;

pub(crate) use findings::{Check, Evidence, Findings, Tolerance};

use crate::output::fronts;
use crate::{Case, Error, Simulation};

/// One benchmark.
pub(crate) struct Benchmark {
    pub name: &'static str,
    pub title: &'static str,
    run: fn(&mut Bench) -> Result<(), Error>,
}

const fn benchmark(name: &'static str, title: &'static str, run: fn(&mut Bench) -> Result<(), Error>) -> Benchmark {
    Benchmark { name, title, run }
}

pub(crate) const BENCHMARKS: &[Benchmark] = &[
    benchmark("neumann", "Melting and freezing of a half-space", conduction::neumann),
    benchmark("heated-cavity", "Natural convection in a square cavity", cavities::heated_cavity),
    benchmark("heated-cube", "Natural convection in a cube", cavities::heated_cube),
    benchmark("lid-driven-cavity", "Flow driven by a moving wall", cavities::lid_driven),
    benchmark("tin", "Tin melting with convection", melting::tin),
    benchmark("gallium", "Gallium melting with convection", melting::gallium),
    benchmark("gallium-brent", "Gallium with Brent's grid, scheme and step", melting::gallium_brent),
];

impl Benchmark {
    /// Runs the benchmark, on fine grids if `full`, with `overrides` made to each of its cases.
    pub fn run(&self, full: bool, overrides: &[String]) -> Result<Findings, Error> {
        let mut bench = Bench { full, overrides, findings: Findings::default(), energy_error: 0.0 };
        (self.run)(&mut bench)?;
        let balance = Check::new("energy balance, worst run", bench.energy_error, 0.0, Tolerance::Absolute(1e-10));
        bench.findings.add(Evidence::Exact("conservation"), balance);
        Ok(bench.findings)
    }
}

/// What a benchmark works with.
struct Bench<'a> {
    full: bool,
    overrides: &'a [String],
    findings: Findings,
    energy_error: f64,
}

impl Bench<'_> {
    /// A bundled case with some changes, and then the user's.
    fn case(&self, name: &str, changes: &[String]) -> Result<Case, Error> {
        Ok(Case::bundled(name)?.with(changes.iter().chain(self.overrides))?)
    }

    /// Runs on to a time, keeping watch on the balances.
    fn advance(&mut self, simulation: &mut Simulation, time: f64) -> Result<(), Error> {
        simulation.run_until(time)?;
        self.energy_error = self.energy_error.max(simulation.diagnostics().energy_error);
        Ok(())
    }

    /// Runs a case to its end, or until its `time.stop`.
    fn finish(&mut self, case: &Case) -> Result<Simulation, Error> {
        let mut simulation = Simulation::new(case);
        let mut watch = crate::run::StopWatch::new(case);
        while simulation.time() < case.end_time() {
            let report = simulation.step(case.end_time())?;
            if watch.has_stopped(simulation.time(), report) {
                break;
            }
        }
        let time = simulation.time();
        self.advance(&mut simulation, time)?;
        Ok(simulation)
    }
}

/// The overrides that set the cell counts.
fn cells(counts: &[usize]) -> Vec<String> {
    ["x", "y", "z"].iter().zip(counts).map(|(axis, count)| format!("mesh.{axis}.cells={count}")).collect()
}

/// The named front along x, as (y, x) points.
fn front(simulation: &Simulation, name: &str) -> Vec<(f64, f64)> {
    let found = fronts::find(simulation.0.problem(), &simulation.fields(), 0);
    found.into_iter().filter(|front| front.0 == name).map(|(_, [x, y, _])| (y, x)).collect()
}

/// Where the named front stands in a 1-D run; NaN if there is none.
fn front_position(simulation: &Simulation, name: &str) -> f64 {
    front(simulation, name).first().map_or(f64::NAN, |point| point.1)
}
