//! Steady flow in cavities, with no phase change.

use meltfront_validation::manufactured::{BUOYANCY, RoundConvection};
use meltfront_validation::norms::{greatest, least, observed_order, root_mean_square};
use meltfront_validation::published::{CUBE_NUSSELT, LID_DRIVEN_EXTREMES, SQUARE_CAVITY_NUSSELT};

use super::Tolerance::{Absolute, Relative};
use super::measure::{probe, values};
use super::{Bench, Benchmark, Criterion, Evidence, WrongInput, cells, changes};
use crate::Error;
use crate::report::Chart;

/// The overrides that reach a steady state with each algorithm.
const ALGORITHMS: [(&str, &[&str]); 2] = [
    ("PISO", &[]),
    (
        "SIMPLE",
        &["solver.algorithm=Simple", "time.step=1000", "time.end=20000", "time.stop=Steady", "output.every=20000"],
    ),
];

const SECOND_ORDER: &str =
    "The scheme is of second order. A quarter allows for higher terms on these grids, and rules out first order.";

/// The hot wall's heat flow, which these cases' units make the Nusselt number.
fn nusselt(bench: &mut Bench, name: &str, counts: &[usize], rayleigh: f64, changes: &[&str]) -> Result<f64, Error> {
    let mut overrides = cells(counts);
    overrides.push(format!("gravity=(0, {}, 0)", -0.71 * rayleigh));
    overrides.extend(changes.iter().map(|&change| change.to_owned()));
    Ok(bench.finish(&bench.case(name, &overrides)?)?.heat_flow("x_min").unwrap_or(f64::NAN))
}

fn on_log_axis((rayleigh, nusselt): (f64, f64)) -> (f64, f64) {
    (rayleigh.log10(), nusselt)
}

const HORTMANN: Evidence = Evidence::Published("Hortmann et al. 1990");

pub(super) const HEATED_CAVITY: Benchmark = Benchmark {
    name: "heated-cavity",
    title: "Natural convection in a square cavity",
    compared_with: HORTMANN,
    wrong_input: WrongInput { case: "heated-cavity", set: "materials.air.thermal_expansion=1.03", error: "3 % high" },
    run: heated_cavity,
};

fn heated_cavity(bench: &mut Bench) -> Result<(), Error> {
    const NAME: &str = "heated-cavity";
    const WEAK_FLOW: Criterion = Evidence::Published("de Vahl Davis 1983").judges(
        "Nu",
        Relative(0.005),
        "He states 0.1 to 1 % over his range, and this is its weakest flow.",
    );
    const STRONG_FLOW: Criterion = HORTMANN.judges(
        "Nu",
        Relative(0.005),
        "They state 0.01 %. The rest is for the second-order error of the default grids.",
    );
    const ORDER: Criterion = Evidence::Exact("the scheme's order").judges("order", Absolute(0.25), SECOND_ORDER);
    const RELAXATION: Criterion = Evidence::CrossCheck("this solver").judges(
        "Nu",
        Relative(1e-5),
        "A steady state does not depend on the relaxation, so only the test of steadiness may part the two.",
    );
    let mut chart = Chart::new("Heated cavity: the hot wall's Nusselt number", "log10 Ra", "Nu");
    for (algorithm, changes) in ALGORITHMS {
        let mut curve = Vec::new();
        for (rayleigh, reference) in SQUARE_CAVITY_NUSSELT {
            let count = if rayleigh > 1e5 { 96 } else { 48 } * if bench.full { 2 } else { 1 };
            let ours = nusselt(bench, NAME, &[count; 2], rayleigh, changes)?;
            let criterion = if rayleigh < 1e4 { WEAK_FLOW } else { STRONG_FLOW };
            bench.check(criterion, format!("Nu at Ra {rayleigh:e}, {algorithm}, {count}²"), ours, reference);
            curve.push(on_log_axis((rayleigh, ours)));
        }
        chart.line(algorithm, curve);
        let mut results = [0.0; 3];
        for (result, count) in results.iter_mut().zip([20, 40, 80]) {
            *result = nusselt(bench, NAME, &[count; 2], 1e5, changes)?;
        }
        bench.check(ORDER, format!("observed order of Nu at Ra 1e5, {algorithm}"), observed_order(results, 2.0), 2.0);
    }
    bench.show(chart.dots("published", SQUARE_CAVITY_NUSSELT.map(on_log_axis)));
    let mut relaxed = |relaxation| nusselt(bench, NAME, &[32; 2], 1e5, &[ALGORITHMS[1].1, &[relaxation]].concat());
    let (slow, fast) = (relaxed("solver.relaxation=0.5")?, relaxed("solver.relaxation=0.95")?);
    bench.check(RELAXATION, "SIMPLE's Nu, relaxation 0.5 against 0.95", slow, fast);
    Ok(())
}

const TRIC: Evidence = Evidence::Published("Tric et al. 2000");

pub(super) const HEATED_CUBE: Benchmark = Benchmark {
    name: "heated-cube",
    title: "Natural convection in a cube",
    compared_with: TRIC,
    wrong_input: WrongInput { case: "heated-cube", set: "materials.air.thermal_expansion=1.05", error: "5 % high" },
    run: heated_cube,
};

fn heated_cube(bench: &mut Bench) -> Result<(), Error> {
    const NUSSELT: Criterion = TRIC.judges(
        "Nu",
        Relative(0.01),
        "Their figures have four digits, and Fusegi et al.'s lie up to 2.2 % higher. 1 % tells the two apart, and is for the error of 32³ cells.",
    );
    let (count, mut curve) = (if bench.full { 48 } else { 32 }, Vec::new());
    for (rayleigh, reference) in CUBE_NUSSELT {
        let ours = nusselt(bench, "heated-cube", &[count; 3], rayleigh, &[])?;
        bench.check(NUSSELT, format!("Nu at Ra {rayleigh:e}, {count}³"), ours, reference);
        curve.push(on_log_axis((rayleigh, ours)));
    }
    let mut chart = Chart::new("Heated cube: the hot wall's Nusselt number", "log10 Ra", "Nu");
    bench.show(chart.line("meltfront", curve).dots("Tric et al.", CUBE_NUSSELT.map(on_log_axis)));
    Ok(())
}

const BOTELLA: Evidence = Evidence::Published("Botella and Peyret 1998");

pub(super) const LID_DRIVEN: Benchmark = Benchmark {
    name: "lid-driven-cavity",
    title: "Flow driven by a moving wall",
    compared_with: BOTELLA,
    wrong_input: WrongInput { case: "lid-driven-cavity", set: "materials.fluid.viscosity=1.1e-3", error: "10 % high" },
    run: lid_driven,
};

fn lid_driven(bench: &mut Bench) -> Result<(), Error> {
    const EXTREME: Criterion = BOTELLA.judges(
        "velocity",
        Relative(0.015),
        "Theirs are spectral values with seven digits. The usual benchmark, Ghia et al.'s, is 1.5 to 2.2 % from them; the default grid must do as well.",
    );
    let count = if bench.full { 160 } else { 96 };
    let mut chart = Chart::new("Lid-driven cavity: velocity on the centre lines", "y for u, and x for v", "velocity");
    for (algorithm, changes) in ALGORITHMS {
        let overrides = [cells(&[count; 2]), changes.iter().map(|&change| change.to_owned()).collect()].concat();
        let simulation = bench.finish(&bench.case("lid-driven-cavity", &overrides)?)?;
        let places = || (0..=1000).map(|n| f64::from(n) / 1000.0);
        let u: Vec<_> = places().map(|y| (y, probe(&simulation, "velocity_x", 0.5, y))).collect();
        let v: Vec<_> = places().map(|x| (x, probe(&simulation, "velocity_y", x, 0.5))).collect();
        let extremes = [
            ("least u", &u, least(u.iter().map(|point| point.1))),
            ("greatest v", &v, greatest(v.iter().map(|point| point.1))),
            ("least v", &v, least(v.iter().map(|point| point.1))),
        ];
        let mut theirs = Vec::new();
        for ((name, line, ours), reference) in extremes.into_iter().zip(LID_DRIVEN_EXTREMES) {
            bench.check(EXTREME, format!("{name} on a centre line, {algorithm}, {count}²"), ours, reference);
            theirs.extend(line.iter().find(|point| point.1 == ours).map(|point| (point.0, reference)));
        }
        if algorithm == "PISO" {
            chart.line("u", u.into_iter().step_by(10)).line("v", v.into_iter().step_by(10));
            chart.dots("their extremes, at our places", theirs);
        }
    }
    bench.show(&chart);
    Ok(())
}

const MANUFACTURED: Evidence = Evidence::Exact("a manufactured solution");

pub(super) const AXISYMMETRIC: Benchmark = Benchmark {
    name: "axisymmetric",
    title: "A manufactured solution for convection in a cylinder",
    compared_with: MANUFACTURED,
    wrong_input: WrongInput { case: "heated-cavity", set: "materials.air.viscosity=1.02", error: "2 % high" },
    run: axisymmetric,
};

fn axisymmetric(bench: &mut Bench) -> Result<(), Error> {
    const ORDER: Criterion = MANUFACTURED.judges("order", Absolute(0.25), SECOND_ORDER);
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
        let (temperature, velocity) = (values(&simulation, "temperature")?, values(&simulation, "velocity")?);
        let error = |of: &dyn Fn(usize, f64, f64) -> f64| {
            root_mean_square(centres().enumerate().map(|(cell, (r, z))| of(cell, r, z)))
        };
        errors.push([
            error(&|cell, r, z| temperature[cell] - 300.0 - exact.temperature(r, z)),
            error(&|cell, r, z| velocity[3 * cell] - exact.velocity(r, z)[0]),
            error(&|cell, r, z| velocity[3 * cell + 1] - exact.velocity(r, z)[1]),
        ]);
    }
    let mut chart = Chart::new("Manufactured solution: the error against the grid", "log2 cells", "log2 r.m.s. error");
    for (n, name) in ["temperature", "radial velocity", "axial velocity"].into_iter().enumerate() {
        let quantity = format!("order of the {name}'s error, {}² → {}²", counts[0], counts[1]);
        bench.check(ORDER, quantity, (errors[0][n] / errors[1][n]).log2(), 2.0);
        let (start, first) = ((counts[0] as f64).log2(), errors[0][n].log2());
        chart.line(name, [(start, first), (start + 1.0, errors[1][n].log2())]);
        chart.dots(if n == 2 { "second order" } else { "" }, [(start + 1.0, first - 2.0)]);
    }
    bench.show(&chart);
    Ok(())
}
