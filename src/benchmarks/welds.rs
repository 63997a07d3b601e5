//! Beams, and flow that surface tension drives.

use meltfront_validation::moving_source::{MovingSource, rise_under_disc};
use meltfront_validation::neumann::Phase;
use meltfront_validation::norms::largest;

use super::Tolerance::{Above, Absolute, Below, Relative};
use super::measure::{front, probe, values};
use super::{Bench, Benchmark, Criterion, Evidence, WrongInput, cells, changes};
use crate::report::Chart;
use crate::{Error, Simulation};

const RETURN_FLOW: Evidence = Evidence::Exact("the parallel return flow");

pub(super) const THERMOCAPILLARY_LAYER: Benchmark = Benchmark {
    name: "thermocapillary-layer",
    title: "A shallow layer driven by its surface tension",
    compared_with: RETURN_FLOW,
    wrong_input: WrongInput {
        case: "thermocapillary-layer",
        set: "materials.liquid.viscosity=10.2 mPa s",
        error: "2 % high",
    },
    run: thermocapillary_layer,
};

fn thermocapillary_layer(bench: &mut Bench) -> Result<(), Error> {
    const SURFACE: Criterion = RETURN_FLOW.judges(
        "surface velocity",
        Relative(0.01),
        "The reference is exact for an endless layer. This one is 20 depths long, and 24 cells deep.",
    );
    let (depth, viscosity, warming) = (1e-3, 0.01, -10.0 / 0.02);
    let mut chart = Chart::new("Thermocapillary layer: velocity at mid-length", "u, mm/s", "y, mm");
    for gradient in [-1e-4, 1e-4] {
        let setting = changes!["materials.liquid.surface_tension=Gradient({gradient})"];
        let case = bench.case("thermocapillary-layer", &setting)?;
        let (simulation, rows) = (bench.finish(&case)?, case.cells()[1]);
        let heights = || (0..rows).map(|row| (row as f64 + 0.5) / rows as f64);
        let speeds: Vec<f64> = heights().map(|height| probe(&simulation, "velocity_x", 0.01, height * depth)).collect();
        // A parabola through the top three cells.
        let at_surface = speeds.iter().rev().zip([15.0, -10.0, 3.0]).map(|(speed, weight)| speed * weight / 8.0).sum();
        let exact = gradient * warming * depth / (4.0 * viscosity);
        let label = format!("dσ/dT = {} mN/(m K)", 1e3 * gradient);
        bench.check(SURFACE, format!("{label}: surface velocity, m/s"), at_surface, exact);
        chart.line(label, speeds.iter().zip(heights()).map(|(speed, height)| (1e3 * speed, height)));
        chart.dots("", heights().step_by(3).map(|height| (1e3 * exact * height * (3.0 * height - 2.0), height)));
    }
    bench.show(&chart);
    Ok(())
}

const EAGAR: Evidence = Evidence::Exact("Eagar and Tsai's solution");

pub(super) const MOVING_SOURCE: Benchmark = Benchmark {
    name: "moving-source",
    title: "Conduction under a moving beam",
    compared_with: EAGAR,
    wrong_input: WrongInput { case: "moving-source", set: "beams.laser.profile.radius=1.05 mm", error: "5 % high" },
    run: moving_source,
};

fn moving_source(bench: &mut Bench) -> Result<(), Error> {
    const REASON: &str =
        "The reference is exact. 2 % is for the default grid, which has six cells in the beam's radius.";
    const PEAK: Criterion = EAGAR.judges("highest rise", Relative(0.02), REASON);
    const FIELD: Criterion = EAGAR.judges("rise, relative", Absolute(0.02), REASON);
    let exact = MovingSource { power: 100.0, radius: 1e-3, speed: 0.01, conductivity: 20.0, capacity: 4e6 };
    let case = bench.case("moving-source", &cells(if bench.full { &[192, 48, 56] } else { &[] }))?;
    let (simulation, time, [nx, ny, _]) = (bench.finish(&case)?, case.end_time(), case.cells());
    let axes = &case.problem().mesh.axes;
    let pairs = values(&simulation, "temperature")?.into_iter().enumerate().map(|(cell, temperature)| {
        let at = [cell % nx, cell / nx % ny, cell / (nx * ny)];
        (temperature - 300.0, exact.rise([0, 1, 2].map(|axis| axes[axis].centre(at[axis])), time))
    });
    let pairs: Vec<(f64, f64)> = pairs.collect();
    let peak = largest(pairs.iter().map(|pair| pair.1));
    bench.check(PEAK, "highest rise, K", largest(pairs.iter().map(|pair| pair.0)), peak);
    let warm = pairs.iter().filter(|pair| pair.1 > 0.1 * peak).map(|(ours, exact)| ours / exact - 1.0);
    bench.check(FIELD, "largest relative error, where the rise is a tenth of that", largest(warm), 0.0);
    let anywhere = largest(pairs.iter().map(|(ours, exact)| ours - exact)) / peak;
    bench.check(FIELD, "largest error anywhere, over the highest rise", anywhere, 0.0);

    let along = |values: fn(&(f64, f64)) -> f64| {
        pairs[pairs.len() - nx * ny..][..nx]
            .iter()
            .enumerate()
            .map(move |(i, pair)| (1e3 * axes[0].centre(i), values(pair)))
    };
    let mut chart = Chart::new("Moving source: the top cells along the track", "x, mm", "rise, K");
    bench.show(chart.line("meltfront", along(|pair| pair.0)).dots("exact", along(|pair| pair.1).step_by(3)));
    Ok(())
}

const EBRAHIMI: Evidence = Evidence::Published("the trends in Ebrahimi et al. 2019");

pub(super) const LASER_SPOT_WELD: Benchmark = Benchmark {
    name: "laser-spot-weld",
    title: "A weld pool in steel with sulphur",
    compared_with: EBRAHIMI,
    wrong_input: WrongInput { case: "laser-spot-weld", set: "beams.laser.absorptivity=0.14", error: "8 % high" },
    run: |bench| {
        let grids = if bench.full { [6, 12, 24] } else { [3, 6, 12] };
        weld_beam(bench, grids[1])?;
        weld_pool(bench, grids)?;
        weld_mush(bench, grids[1])
    },
};

/// The bundled weld on some twelfths of its grid.
fn weld(bench: &mut Bench, twelfths: usize, changes: &[String]) -> Result<Simulation, Error> {
    bench.finish(&bench.case("laser-spot-weld", &[&cells(&[8 * twelfths, 20 * twelfths / 3]), changes].concat())?)
}

/// The weld's beam and grid on a steel that only conducts. No other check of the weld has an absolute scale.
fn weld_beam(bench: &mut Bench, twelfths: usize) -> Result<(), Error> {
    const RISE: Criterion = Evidence::Exact("a uniform flux on a disc").judges(
        "rise of temperature",
        Relative(0.02),
        "The reference is exact for a half-space. 2 % is for the default grid, as under the moving beam.",
    );
    let setting =
        changes!["materials.steel=(density: 8100, specific_heat: 627, conductivity: 22.9)", "boundaries={{}}"];
    let (simulation, steel) =
        (weld(bench, twelfths, &setting)?, Phase { conductivity: 22.9, capacity: 8100.0 * 627.0 });
    for depth in [0.5, 2.0] {
        let ours = probe(&simulation, "temperature", 0.0, -1e-3 * depth) - 300.0;
        let exact = rise_under_disc(0.13 * 5200.0, 1.4e-3, steel, 1e-3 * depth, 5.0);
        bench.check(RISE, format!("conduction alone: rise {depth} mm under the beam, K"), ours, exact);
    }
    Ok(())
}

fn weld_pool(bench: &mut Bench, grids: [usize; 3]) -> Result<(), Error> {
    const ITSELF: Evidence = Evidence::CrossCheck("the solver against itself");
    const SETTLED: Criterion =
        ITSELF.judges("pool size", Relative(0.03), "This is less than a cell of the middle grid at the pool's edge.");
    const CONVERGES: Criterion =
        ITSELF.judges("fall of the change", Above, "First order gives 2, and no convergence 1. The limit is halfway.");
    const TREND: &str = "Outward flow widens a pool and makes it shallow, and sulphur turns the flow inward. Only the direction is judged.";
    const MORE: Criterion = EBRAHIMI.judges("pool size, mm", Above, TREND);
    const LESS: Criterion = EBRAHIMI.judges("pool size, mm", Below, TREND);
    let mut chart = Chart::new("Laser spot weld: the pool after 5 s", "r, mm", "y, mm");
    let outline = |simulation: &Simulation| front(simulation, "melt").into_iter().map(|(y, r)| (1e3 * r, 1e3 * y));
    let mut pools = Vec::new();
    for twelfths in grids {
        let simulation = weld(bench, twelfths, &[])?;
        chart.line(format!("20 ppm, {} cells across", 8 * twelfths), outline(&simulation));
        let pool = simulation.diagnostics().pool;
        pools.push([1e3 * pool.width, 1e3 * pool.depth]);
    }
    // The least fall that each known miss may show.
    let misses: &[(&str, f64)] = if bench.full { &[("depth", 0.6)] } else { &[("width", 0.04), ("depth", 0.7)] };
    for (n, name) in ["width", "depth"].into_iter().enumerate() {
        let [coarse, middle, fine] = [0, 1, 2].map(|grid| pools[grid][n]);
        bench.check(SETTLED, format!("{name} on the finest grid against the middle one, mm"), fine, middle);
        let fall = (coarse - middle).abs() / (middle - fine).abs();
        let criterion = CONVERGES.known_miss_in(misses, name);
        bench.check(criterion, format!("fall of the change in {name}, as the cells halve"), fall, 1.5);
    }

    let sulphurous = weld(bench, grids[1], &changes!["materials.steel.surface_tension.sulphur=150 ppm"])?;
    let still = weld(bench, grids[1], &changes!["materials.steel.surface_tension=Gradient(0)"])?.diagnostics().pool;
    let (deep, [width, depth]) = (sulphurous.diagnostics().pool, pools[1]);
    bench.check(MORE, "20 ppm of sulphur: width, against that with no flow, mm", width, 1e3 * still.width);
    bench.check(LESS, "20 ppm: depth, likewise", depth, 1e3 * still.depth);
    bench.check(MORE, "150 ppm: depth, likewise", 1e3 * deep.depth, 1e3 * still.depth);
    bench.show(chart.line("150 ppm", outline(&sulphurous)));
    Ok(())
}

/// A wider melting range makes the pool depend more on the mushy constant.
fn weld_mush(bench: &mut Bench, twelfths: usize) -> Result<(), Error> {
    const GROWS: Criterion = EBRAHIMI.judges(
        "effect of the range",
        Above,
        "The paper gives the trend in words. Half as much again is taken as a clear one.",
    );
    let mut found = Vec::new();
    for range in [40.0, 200.0] {
        let (solidus, liquidus) = (1620.0 - 0.5 * range, 1620.0 + 0.5 * range);
        let mut run = |constant: f64| {
            let setting = changes![
                "materials.steel.melting=Range(solidus: {solidus}, liquidus: {liquidus})",
                "materials.steel.mush.constant={constant}"
            ];
            weld(bench, twelfths, &setting)
        };
        let (open, dense) = (run(1e6)?, run(1e10)?);
        let [one, other] = [&open, &dense].map(|simulation| simulation.diagnostics().pool);
        let change = largest([one.width / other.width - 1.0, one.depth / other.depth - 1.0]);
        found.push([change, largest(values(&open, "mush_peclet")?)]);
    }
    for (n, name) in ["change of the pool from C = 1e6 to 1e10", "Pe* at C = 1e6"].into_iter().enumerate() {
        let (narrow, wide) = (found[0][n], found[1][n]);
        bench.check(GROWS, format!("{name}: {wide:.3} for 200 K over {narrow:.3} for 40 K"), wide / narrow, 1.5);
    }
    Ok(())
}
