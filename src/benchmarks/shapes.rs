//! Shapes that do not follow the grid.

use std::f64::consts::PI;

use meltfront_validation::norms::{largest, least_fall};
use meltfront_validation::published::ANNULUS_CONDUCTIVITY;

use super::Tolerance::{Above, Absolute, Relative};
use super::{Bench, Benchmark, Criterion, Evidence, WrongInput, cells, changes};
use crate::Error;
use crate::report::Chart;

const EXACT: Evidence = Evidence::Exact("steady conduction");
const KUEHN: Evidence = Evidence::Published("Kuehn and Goldstein 1976");

pub(super) const CUT_CELLS: Benchmark = Benchmark {
    name: "cut-cells",
    title: "Rings, shells and thin fins at any angle",
    compared_with: EXACT,
    wrong_input: WrongInput { case: "annulus", set: "materials.air.conductivity=1.02", error: "2 % high" },
    run: |bench| rings(bench).and_then(|()| fins(bench)),
};

fn heat_flow(bench: &mut Bench, changes: &[String], wall: &str) -> Result<f64, Error> {
    let still = changes!["solver.flow=false", "time=(end: 1e4, stop: Steady)"];
    Ok(bench.finish(&bench.case("annulus", &[&still, changes].concat())?)?.heat_flow(wall).unwrap_or(f64::NAN))
}

/// A sleeve round the inner wall, with a contact resistance; between cylinders, and between spheres.
fn rings(bench: &mut Bench) -> Result<(), Error> {
    const FLOW: Criterion = EXACT.judges(
        "heat flow",
        Relative(0.002),
        "This is what a thirtieth of a cell in the inner radius would change.",
    );
    const CONVERGES: Criterion = EXACT.judges(
        "fall of the error",
        Above,
        "The cells shrink fourfold, so first order gives 4, and second order 16.",
    );
    let [inner, sleeve, outer] = [0.625_f64, 1.0, 1.625];
    let of_cylinders = ((sleeve / inner).ln() / 5.0 + 0.1 / sleeve + (outer / sleeve).ln()) / (2.0 * PI);
    let of_spheres =
        ((1.0 / inner - 1.0 / sleeve) / 5.0 + 0.1 / sleeve.powi(2) + 1.0 / sleeve - 1.0 / outer) / (4.0 * PI);
    let regions = r#"regions={
        "sleeve": (shape: Sphere(centre: (0, 0), radius: 1), material: "metal"),
        "inner": (shape: Sphere(centre: (0, 0), radius: 0.625), outside: true),
        "outer": (shape: Not(Sphere(centre: (0, 0), radius: 1.625)), outside: true)}"#;
    let sleeved = changes![
        "{regions}",
        "materials.metal=(density: 1, specific_heat: 1, conductivity: 5)",
        r#"contacts=[(between: ("air", "metal"), resistance: 0.1)]"#
    ];
    let mut chart = Chart::new("Rings: the error of the heat flow", "log2 of the cells across", "log10 of the error");
    for (name, resistance) in [("cylinders", of_cylinders), ("spheres", of_spheres)] {
        let mut errors = Vec::new();
        for count in [16, 32, 64] {
            let half = count / 2;
            let round = changes!["mesh.geometry=Axisymmetric", "mesh.x=(length: 1.65, cells: {half})"];
            let setting = [&sleeved[..], &cells(&[count; 2]), if name == "spheres" { &round } else { &[] }].concat();
            let ours = heat_flow(bench, &setting, "inner")?;
            errors.push((f64::from(count as u32).log2(), (ours * resistance - 1.0).abs()));
            if count == 64 {
                bench.check(FLOW, format!("{name}: heat flow on 64 cells across"), ours, 1.0 / resistance);
            }
        }
        bench.check(
            CONVERGES,
            format!("{name}: fall of the error, 16 → 64 cells"),
            least_fall(&[errors[0].1, errors[2].1]),
            8.0,
        );
        chart.line(name, errors.iter().map(|&(cells, error)| (cells, error.log10())));
    }
    bench.show(&chart);
    Ok(())
}

/// A straight fin in the open, rooted in the inner wall, with `m L = 2`.
fn fins(bench: &mut Bench) -> Result<(), Error> {
    const FIN: Criterion = Evidence::Exact("the fin equation").judges(
        "heat flow",
        Absolute(0.02),
        "This is what a third of a cell at the root would change.",
    );
    let mut chart = Chart::new("A thin fin: the error of its heat flow", "angle to the grid, degrees", "%");
    for share in [0.02, 0.3, 1.0] {
        let (half, mut errors) = (0.5 * share * 3.3 / 96.0, Vec::new());
        let coefficient: f64 = 4.0 * half / 2.4_f64.powi(2);
        for angle in [0.0, 3.0, 17.0, 30.0, 45.0, 71.0] {
            let setting = changes![
                r#"regions={{"open": (shape: Not(Rotated(shape: Box(x: (-2, 1.2), y: (-{half}, {half})), angle: "{angle} deg")), outside: true),
                    "root": (shape: Rotated(shape: Box(x: (-9, -1.2), y: (-{half}, {half})), angle: "{angle} deg"), outside: true)}}"#,
                r#"boundaries={{"root": (heat: Temperature(301)), "open": (heat: Convection(coefficient: {coefficient}, ambient: 300))}}"#
            ];
            let exact = (4.0 * coefficient * half).sqrt() * (2.0 + 2.0 * half / 2.4_f64).tanh();
            errors.push((angle, heat_flow(bench, &setting, "root")? / exact - 1.0));
        }
        let quantity = format!("a fin {share} cells thick: largest relative error at six angles");
        bench.check(FIN, quantity, largest(errors.iter().map(|error| error.1)), 0.0);
        chart.line(format!("{share} cells"), errors.iter().map(|&(angle, error)| (angle, 100.0 * error)));
    }
    bench.show(&chart);
    Ok(())
}

pub(super) const ANNULUS: Benchmark = Benchmark {
    name: "annulus",
    title: "Natural convection between two cylinders",
    compared_with: KUEHN,
    wrong_input: WrongInput { case: "annulus", set: "materials.air.thermal_expansion=0.0105", error: "5 % high" },
    run: annulus,
};

fn annulus(bench: &mut Bench) -> Result<(), Error> {
    const THEIRS: Criterion =
        KUEHN.judges("conductivity", Relative(0.02), "Their own two walls differ by up to 1.7 %.");
    const SPECTRAL: Criterion = Evidence::CrossCheck("a Chebyshev–Fourier solution in polar coordinates").judges(
        "conductivity",
        Relative(0.006),
        "The reference is converged to 0.1 %, and the rest is for the second-order error of 29 cells across the gap.",
    );
    let (count, mut curve) = (if bench.full { 192 } else { 96 }, Vec::new());
    for ((rayleigh, walls), converged) in ANNULUS_CONDUCTIVITY.into_iter().zip([1.0821, 1.9784, 2.9575]) {
        let setting = [&cells(&[count; 2])[..], &[format!("gravity=(0, {})", -70.0 * rayleigh)]].concat();
        let flow = bench.finish(&bench.case("annulus", &setting)?)?.heat_flow("inner").unwrap_or(f64::NAN);
        let (ours, quantity) =
            (flow * 2.6_f64.ln() / (2.0 * PI), format!("equivalent conductivity at Ra {rayleigh:e}, {count}²"));
        bench.check(THEIRS, &quantity, ours, 0.5 * (walls[0] + walls[1]));
        bench.check(SPECTRAL, quantity, ours, converged);
        curve.push((rayleigh.log10(), ours));
    }
    let mut chart = Chart::new("Annulus: the equivalent conductivity", "log10 Ra", "heat flow over that of conduction");
    let theirs = ANNULUS_CONDUCTIVITY.iter().flat_map(|&(rayleigh, walls)| walls.map(|wall| (rayleigh.log10(), wall)));
    bench.show(chart.line("meltfront", curve).dots("Kuehn and Goldstein", theirs));
    Ok(())
}
