//! Steady flow in cavities, with no phase change.

use meltfront_validation::manufactured::{BUOYANCY, RoundConvection};
use meltfront_validation::norms::{observed_order, root_mean_square};
use meltfront_validation::published::{CUBE_NUSSELT, LID_DRIVEN_EXTREMES, SQUARE_CAVITY_NUSSELT};

use super::Tolerance::{Absolute, Relative};
use super::{Bench, Check, Evidence, cells, changes, values};
use crate::Error;

/// The overrides that reach a steady state with each algorithm.
const ALGORITHMS: [(&str, &[&str]); 2] = [
    ("PISO", &[]),
    (
        "SIMPLE",
        &["solver.algorithm=Simple", "time.step=1000", "time.end=20000", "time.stop=Steady", "output.every=20000"],
    ),
];

/// The hot wall's heat flow, which these cases' units make the Nusselt number.
fn nusselt(bench: &mut Bench, name: &str, counts: &[usize], rayleigh: f64, changes: &[&str]) -> Result<f64, Error> {
    let mut overrides = cells(counts);
    overrides.push(format!("gravity=(0, {}, 0)", -0.71 * rayleigh));
    overrides.extend(changes.iter().map(|&change| change.to_owned()));
    Ok(bench.finish(&bench.case(name, &overrides)?)?.heat_flow("x_min").unwrap_or(f64::NAN))
}

pub(super) fn heated_cavity(bench: &mut Bench) -> Result<(), Error> {
    const NAME: &str = "heated-cavity";
    for (algorithm, changes) in ALGORITHMS {
        for (rayleigh, reference) in SQUARE_CAVITY_NUSSELT {
            let count = if rayleigh > 1e5 { 96 } else { 48 } * if bench.full { 2 } else { 1 };
            let ours = nusselt(bench, NAME, &[count; 2], rayleigh, changes)?;
            let source =
                Evidence::Published(if rayleigh < 1e4 { "de Vahl Davis 1983" } else { "Hortmann et al. 1990" });
            bench.findings.add(
                source,
                Check::new(format!("Nu at Ra {rayleigh:e}, {algorithm}, {count}²"), ours, reference, Relative(0.005)),
            );
        }
        let mut results = [0.0; 3];
        for (result, count) in results.iter_mut().zip([20, 40, 80]) {
            *result = nusselt(bench, NAME, &[count; 2], 1e5, changes)?;
        }
        let order = Check::new(
            format!("observed order of Nu at Ra 1e5, {algorithm}"),
            observed_order(results, 2.0),
            2.0,
            Absolute(0.25),
        );
        bench.findings.add(Evidence::Exact("the scheme's order"), order);
    }
    let mut relaxed = |relaxation| nusselt(bench, NAME, &[32; 2], 1e5, &[ALGORITHMS[1].1, &[relaxation]].concat());
    let check = Check::new(
        "SIMPLE's Nu, relaxation 0.5 against 0.95",
        relaxed("solver.relaxation=0.5")?,
        relaxed("solver.relaxation=0.95")?,
        Relative(1e-5),
    );
    bench.findings.add(Evidence::CrossCheck("this solver"), check);
    Ok(())
}

pub(super) fn heated_cube(bench: &mut Bench) -> Result<(), Error> {
    let count = if bench.full { 48 } else { 32 };
    for (rayleigh, reference) in CUBE_NUSSELT {
        let ours = nusselt(bench, "heated-cube", &[count; 3], rayleigh, &[])?;
        let check = Check::new(format!("Nu at Ra {rayleigh:e}, {count}³"), ours, reference, Relative(0.01));
        bench.findings.add(Evidence::Published("Tric et al. 2000"), check);
    }
    Ok(())
}

pub(super) fn lid_driven(bench: &mut Bench) -> Result<(), Error> {
    let count = if bench.full { 160 } else { 96 };
    for (algorithm, changes) in ALGORITHMS {
        let overrides = [cells(&[count; 2]), changes.iter().map(|&change| change.to_owned()).collect()].concat();
        let simulation = bench.finish(&bench.case("lid-driven-cavity", &overrides)?)?;
        let line = |name: &'static str, point: fn(f64) -> [f64; 3]| {
            let simulation = &simulation;
            (0..=1000).map(move |n| simulation.probe(name, point(f64::from(n) / 1000.0)).unwrap_or(f64::NAN))
        };
        let (u, v) = (line("velocity_x", |y| [0.5, y, 0.0]), line("velocity_y", |x| [x, 0.5, 0.0]));
        let extremes = [
            ("least u", u.fold(0.0, f64::min)),
            ("greatest v", v.clone().fold(0.0, f64::max)),
            ("least v", v.fold(0.0, f64::min)),
        ];
        for ((name, ours), reference) in extremes.into_iter().zip(LID_DRIVEN_EXTREMES) {
            let check =
                Check::new(format!("{name} on a centre line, {algorithm}, {count}²"), ours, reference, Relative(0.015));
            bench.findings.add(Evidence::Published("Botella and Peyret 1998"), check);
        }
    }
    Ok(())
}

pub(super) fn axisymmetric(bench: &mut Bench) -> Result<(), Error> {
    let (exact, mut errors) = (RoundConvection::default(), Vec::new());
    let counts = if bench.full { [32, 64] } else { [16, 32] };
    for count in counts {
        let (face, centre) = (|n: usize| n as f64 / count as f64, |n: usize| (n as f64 + 0.5) / count as f64);
        let centres = || (0..count * count).map(|cell| (centre(cell % count), centre(cell / count)));
        let source = |(cell, (r, z)): (usize, (f64, f64))| {
            let [x, y] = [cell % count, cell / count].map(|n| (face(n), face(n + 1)));
            format!("\"{cell}\": (shape: Box(x: {x:?}, y: {y:?}), heat_source: {:e}),", exact.source(r, z))
        };
        let wall = |along: &str, temperature: &dyn Fn(f64) -> f64| {
            let rows: Vec<_> = (0..count).map(|n| (centre(n), 300.0 + temperature(centre(n)))).collect();
            format!("(heat: Temperature((along: {along}, values: {rows:?})))")
        };
        let regions: String = centres().enumerate().map(source).collect();
        let (side, floor, lid) = (
            wall("Y", &|z| exact.temperature(1.0, z)),
            wall("X", &|r| exact.temperature(r, 0.0)),
            wall("X", &|r| exact.temperature(r, 1.0)),
        );
        let setting = changes![
            "mesh=(geometry: Axisymmetric, x: (length: 1, cells: {count}), y: (length: 1, cells: {count}))",
            "materials.air.viscosity=1",
            "gravity=(0, -{BUOYANCY})",
            "boundaries={{\"x_max\": {side}, \"y_min\": {floor}, \"y_max\": {lid}}}",
            "regions={{{regions}}}",
        ];
        let simulation = bench.finish(&bench.case("heated-cavity", &setting)?)?;
        let (temperature, velocity) = (values(&simulation, "temperature"), values(&simulation, "velocity"));
        let error = |of: &dyn Fn(usize, f64, f64) -> f64| {
            root_mean_square(centres().enumerate().map(|(cell, (r, z))| of(cell, r, z)))
        };
        errors.push([
            error(&|cell, r, z| temperature[cell] - 300.0 - exact.temperature(r, z)),
            error(&|cell, r, z| velocity[3 * cell] - exact.velocity(r, z)[0]),
            error(&|cell, r, z| velocity[3 * cell + 1] - exact.velocity(r, z)[1]),
        ]);
    }
    for (n, name) in ["temperature", "radial velocity", "axial velocity"].into_iter().enumerate() {
        let quantity = format!("order of the {name}'s error, {}² → {}²", counts[0], counts[1]);
        bench.check(
            Evidence::Exact("a manufactured solution"),
            quantity,
            (errors[0][n] / errors[1][n]).log2(),
            2.0,
            Absolute(0.25),
        );
    }
    Ok(())
}
