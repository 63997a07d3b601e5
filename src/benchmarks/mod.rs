//! The benchmarks that `meltfront validate` runs: bundled cases set against outside references.

mod alloys;
mod castings;
mod cavities;
mod conduction;
mod findings;
mod integral;
mod melting;
mod stores;
mod welds;

pub(crate) use findings::{Check, Evidence, Findings, Tolerance};

use crate::output::fronts;
use crate::report::Chart;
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
    benchmark("gallium-3d", "Gallium in the cavity's real depth", melting::gallium_3d),
    benchmark("mushy-constant", "When the mushy constant matters", melting::mushy_constant),
    benchmark("al-cu-ingot", "Macrosegregation in a side-cooled Al–Cu ingot", alloys::al_cu),
    benchmark("pb-sn-ingot", "Channel segregation in a Pb–Sn ingot", alloys::pb_sn),
    benchmark("inverse-segregation", "Shrinkage flow towards a chill", alloys::inverse_segregation),
    benchmark("ammonium-chloride", "Double-diffusive convection over a mush", alloys::ammonium_chloride),
    benchmark("lauric-acid", "A fatty acid melting with convection", stores::lauric_acid),
    benchmark("octadecane", "A paraffin melting with convection", stores::octadecane),
    benchmark("water-convection", "Water round its density maximum, and then freezing", stores::water),
    benchmark("axisymmetric", "A manufactured solution for convection in a cylinder", cavities::axisymmetric),
    benchmark("thermocapillary-layer", "A shallow layer driven by its surface tension", welds::thermocapillary_layer),
    benchmark("moving-source", "Conduction under a moving beam", welds::moving_source),
    benchmark("laser-spot-weld", "A weld pool in steel with sulphur", welds::laser_spot_weld),
    benchmark("shrinking-column", "Inverse segregation under a falling surface", castings::shrinking_column),
    benchmark("l-casting", "Gas porosity in a sand casting", castings::l_casting),
    benchmark("y-casting", "Pipe, cavity and pores with no riser", castings::y_casting),
    benchmark("freezing-slab", "Ice and water in long steps", conduction::freezing_slab),
    benchmark("freezing-corner", "Freezing in a corner", conduction::corner),
    benchmark("ice-melting", "The temperature at a point that a front passes", conduction::ice_melting),
    benchmark("round-fronts", "Freezing round a cylinder and into a sphere", integral::round_fronts),
    benchmark("integral-methods", "Heat-balance integrals against their printed figures", integral::slab_methods),
    benchmark("ice-block", "A block melting from both faces, and de-icing", integral::ice_block),
];

impl Benchmark {
    /// Runs the benchmark, on fine grids if `full`, with `overrides` made to each of its cases.
    pub fn run(&self, full: bool, overrides: &[String]) -> Result<Findings, Error> {
        let mut bench = Bench { full, overrides, findings: Findings::default(), imbalances: [None; 3] };
        (self.run)(&mut bench)?;
        for (name, imbalance) in ["energy", "solute", "mass"].into_iter().zip(bench.imbalances) {
            let check = imbalance
                .map(|error| Check::new(format!("{name} balance, worst run"), error, 0.0, Tolerance::Absolute(1e-10)));
            bench.findings.checks.extend(check.map(|check| (Evidence::Exact("conservation"), check)));
        }
        Ok(bench.findings)
    }
}

/// What a benchmark works with.
struct Bench<'a> {
    full: bool,
    overrides: &'a [String],
    findings: Findings,
    /// The worst errors of energy, solute and mass, where a run had any.
    imbalances: [Option<f64>; 3],
}

impl Bench<'_> {
    /// A bundled case with some changes, and then the user's.
    fn case(&self, name: &str, changes: &[String]) -> Result<Case, Error> {
        Ok(Case::bundled(name)?.with(changes.iter().chain(self.overrides))?)
    }

    /// Runs on to a time, keeping watch on the balances.
    fn advance(&mut self, simulation: &mut Simulation, time: f64) -> Result<(), Error> {
        simulation.run_until(time)?;
        let (now, problem) = (simulation.diagnostics(), simulation.0.problem());
        let errors = [
            Some(now.energy_error),
            problem.has_alloy().then_some(now.solute_error),
            problem.has_shrinkage().then_some(now.mass_error),
        ];
        for (worst, error) in self.imbalances.iter_mut().zip(errors) {
            *worst = worst.iter().copied().chain(error).reduce(f64::max);
        }
        Ok(())
    }

    /// Runs on until `value` rises through zero, and returns the time at which it did; NaN if the case ends first.
    fn time_when(
        &mut self,
        simulation: &mut Simulation,
        end: f64,
        value: impl Fn(&Simulation) -> f64,
    ) -> Result<f64, Error> {
        let mut last = (simulation.time(), value(simulation));
        while last.0 < end {
            simulation.step(end)?;
            let now = (simulation.time(), value(simulation));
            if now.1 >= 0.0 {
                self.advance(simulation, now.0)?;
                return Ok(now.0 - (now.0 - last.0) * now.1 / (now.1 - last.1));
            }
            last = now;
        }
        Ok(f64::NAN)
    }

    fn check(
        &mut self,
        evidence: Evidence,
        quantity: impl Into<String>,
        ours: f64,
        reference: f64,
        tolerance: Tolerance,
    ) {
        self.findings.add(evidence, Check::new(quantity, ours, reference, tolerance));
    }

    fn show(&mut self, chart: &Chart) {
        self.findings.overlays.push(chart.clone());
    }

    /// Runs a case to its end, or until its `time.stop`.
    fn finish(&mut self, case: &Case) -> Result<Simulation, Error> {
        let mut simulation = crate::run::solve(case)?;
        let time = simulation.time();
        self.advance(&mut simulation, time)?;
        Ok(simulation)
    }
}

/// The overrides that set the cell counts.
fn cells(counts: &[usize]) -> Vec<String> {
    ["x", "y", "z"].iter().zip(counts).map(|(axis, count)| format!("mesh.{axis}.cells={count}")).collect()
}

/// A list of overrides, each a format string.
macro_rules! changes {
    ($($change:literal),* $(,)?) => {
        [$(format!($change)),*]
    };
}
use changes;

/// A field's values, x fastest; none if the run has no such field.
fn values(simulation: &Simulation, name: &str) -> Vec<f64> {
    simulation.field(name).map_or_else(Vec::new, |field| field.values)
}

/// A value at a point of the x–y plane; NaN if the run has no such field.
fn probe(simulation: &Simulation, name: &str, x: f64, y: f64) -> f64 {
    simulation.probe(name, [x, y, 0.0]).unwrap_or(f64::NAN)
}

/// The named front along x, as (y, x) points; in 3-D, in the last plane of cells.
fn front(simulation: &Simulation, name: &str) -> Vec<(f64, f64)> {
    let found = fronts::find(simulation.0.problem(), &simulation.fields(), 0);
    let last_plane = found.iter().map(|front| front.1[2]).fold(f64::MIN, f64::max);
    found.into_iter().filter(|front| front.0 == name && front.1[2] == last_plane).map(|(_, [x, y, _])| (y, x)).collect()
}

/// Where the named front stands in a 1-D run; NaN if there is none.
fn front_position(simulation: &Simulation, name: &str) -> f64 {
    front(simulation, name).first().map_or(f64::NAN, |point| point.1)
}
