//! Beams, and flow that surface tension drives.

use meltfront_validation::moving_source::MovingSource;
use meltfront_validation::norms::largest;

use super::Tolerance::{Absolute, AtLeast, AtMost, Relative, Stated};
use super::{Bench, Evidence, cells, changes, front, probe, values};
use crate::report::Chart;
use crate::{Error, Simulation};

pub(super) fn thermocapillary_layer(bench: &mut Bench) -> Result<(), Error> {
    const EXACT: Evidence = Evidence::Exact("the parallel return flow");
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
        bench.check(EXACT, format!("{label}: surface velocity, m/s"), at_surface, exact, Relative(0.01));
        chart.line(label, speeds.iter().zip(heights()).map(|(speed, height)| (1e3 * speed, height)));
        chart.dots("", heights().step_by(3).map(|height| (1e3 * exact * height * (3.0 * height - 2.0), height)));
    }
    bench.show(&chart);
    Ok(())
}

pub(super) fn moving_source(bench: &mut Bench) -> Result<(), Error> {
    const EXACT: Evidence = Evidence::Exact("Eagar and Tsai's solution");
    let exact = MovingSource { power: 100.0, radius: 1e-3, speed: 0.01, conductivity: 20.0, capacity: 4e6 };
    let case = bench.case("moving-source", &cells(if bench.full { &[192, 48, 56] } else { &[] }))?;
    let (simulation, time, [nx, ny, _]) = (bench.finish(&case)?, case.end_time(), case.cells());
    let axes = &case.problem().mesh.axes;
    let pairs = values(&simulation, "temperature").into_iter().enumerate().map(|(cell, temperature)| {
        let at = [cell % nx, cell / nx % ny, cell / (nx * ny)];
        (temperature - 300.0, exact.rise([0, 1, 2].map(|axis| axes[axis].centre(at[axis])), time))
    });
    let pairs: Vec<(f64, f64)> = pairs.collect();
    let peak = largest(pairs.iter().map(|pair| pair.1));
    bench.check(EXACT, "highest rise, K", largest(pairs.iter().map(|pair| pair.0)), peak, Relative(0.02));
    let warm = pairs.iter().filter(|pair| pair.1 > 0.1 * peak).map(|(ours, exact)| ours / exact - 1.0);
    bench.check(EXACT, "largest relative error, where the rise is a tenth of that", largest(warm), 0.0, Absolute(0.02));
    let anywhere = largest(pairs.iter().map(|(ours, exact)| ours - exact)) / peak;
    bench.check(EXACT, "largest error anywhere, over the highest rise", anywhere, 0.0, Absolute(0.02));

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

/// The bundled weld on some twelfths of its grid.
fn weld(bench: &mut Bench, twelfths: usize, changes: &[String]) -> Result<Simulation, Error> {
    bench.finish(&bench.case("laser-spot-weld", &[&cells(&[8 * twelfths, 20 * twelfths / 3]), changes].concat())?)
}

pub(super) fn laser_spot_weld(bench: &mut Bench) -> Result<(), Error> {
    const ITSELF: Evidence = Evidence::CrossCheck("the solver against itself");
    const PAPER: Evidence = Evidence::Published("the trends in Ebrahimi et al. 2019");
    let grids = if bench.full { [6, 12, 24] } else { [3, 6, 12] };
    let mut chart = Chart::new("Laser spot weld: the pool after 5 s", "r, mm", "y, mm");
    let outline = |simulation: &Simulation| front(simulation, "melt").into_iter().map(|(y, r)| (1e3 * r, 1e3 * y));
    let mut pools = Vec::new();
    for twelfths in grids {
        let simulation = weld(bench, twelfths, &[])?;
        chart.line(format!("20 ppm, {} cells across", 8 * twelfths), outline(&simulation));
        let pool = simulation.diagnostics().pool;
        pools.push([1e3 * pool.width, 1e3 * pool.depth]);
    }
    for (n, name) in ["width", "depth"].into_iter().enumerate() {
        let [coarse, middle, fine] = [0, 1, 2].map(|grid| pools[grid][n]);
        bench.check(
            ITSELF,
            format!("{name} on the finest grid against the middle one, mm"),
            fine,
            middle,
            Relative(0.03),
        );
        let fall = (coarse - fine).abs() / (middle - fine).abs();
        bench.check(
            ITSELF,
            format!("distance of the {name} from the finest grid's, coarse over middle"),
            fall,
            1.5,
            AtLeast,
        );
    }

    let sulphurous = weld(bench, grids[1], &changes!["materials.steel.surface_tension.sulphur=150 ppm"])?;
    let still = weld(bench, grids[1], &changes!["materials.steel.surface_tension=Gradient(0)"])?.diagnostics().pool;
    let (deep, [width, depth]) = (sulphurous.diagnostics().pool, pools[1]);
    bench.check(PAPER, "20 ppm of sulphur: width, against that with no flow, mm", width, 1e3 * still.width, AtLeast);
    bench.check(PAPER, "20 ppm: depth, likewise", depth, 1e3 * still.depth, AtMost);
    bench.check(PAPER, "150 ppm: depth, likewise", 1e3 * deep.depth, 1e3 * still.depth, AtLeast);
    bench.show(chart.line("150 ppm", outline(&sulphurous)));

    let mut found = Vec::new();
    for range in [40.0, 200.0] {
        let (solidus, liquidus) = (1620.0 - 0.5 * range, 1620.0 + 0.5 * range);
        let mut run = |constant: f64| {
            let setting = changes![
                "materials.steel.melting=Range(solidus: {solidus}, liquidus: {liquidus})",
                "materials.steel.mush.constant={constant}"
            ];
            weld(bench, grids[1], &setting)
        };
        let (open, dense) = (run(1e6)?, run(1e10)?);
        let [one, other] = [&open, &dense].map(|simulation| simulation.diagnostics().pool);
        let change = (one.width / other.width - 1.0).abs().max((one.depth / other.depth - 1.0).abs());
        let peclet = largest(values(&open, "mush_peclet"));
        bench.check(PAPER, format!("{range} K range: change of the pool from C = 1e6 to 1e10"), change, 0.0, Stated);
        bench.check(PAPER, format!("{range} K range: Pe* at C = 1e6"), peclet, 0.0, Stated);
        found.push([change, peclet]);
    }
    for (n, name) in ["that change", "Pe*"].into_iter().enumerate() {
        bench.check(PAPER, format!("{name}, 200 K over 40 K"), found[1][n] / found[0][n], 1.5, AtLeast);
    }
    Ok(())
}
