//! A front that is placed within its cell.

use std::f64::consts::PI;

use meltfront_validation::neumann::{Neumann, Phase};
use meltfront_validation::norms::{greatest, largest, least};
use meltfront_validation::roots::bisect;

use super::Tolerance::Absolute;
use super::measure::{front, probe};
use super::{Bench, Benchmark, Criterion, Evidence, WrongInput, changes};
use crate::report::Chart;
use crate::{Case, Error, Simulation};

const EXACT: Evidence = Evidence::Exact("Neumann's solution");
const SLOW: Evidence = Evidence::Exact("the limit of no sensible heat");
const AT_EVERY_STEP: &str = "It is asked of every step once the front has crossed four cells or so, where the porous scheme swings by ten times as much.";

pub(super) const SHARP_FRONT: Benchmark = Benchmark {
    name: "sharp-front",
    title: "A front within its cell, on 20 cells",
    compared_with: EXACT,
    wrong_input: WrongInput { case: "neumann", set: "materials.water.latent_heat=340 kJ/kg", error: "2 % high" },
    run: |bench| [slab, round, layers, circle].into_iter().try_for_each(|part| part(bench)),
};

/// Some values after each step of the last two thirds of a run.
fn late<T>(bench: &mut Bench, case: &Case, value: impl Fn(&Simulation) -> T) -> Result<Vec<(f64, T)>, Error> {
    let (mut simulation, mut values) = (Simulation::new(case), Vec::new());
    bench.advance(&mut simulation, case.end_time() / 3.0)?;
    while simulation.time() < case.end_time() {
        simulation.step(case.end_time())?;
        values.push((simulation.time(), value(&simulation)));
    }
    bench.advance(&mut simulation, case.end_time())?;
    Ok(values)
}

fn outflow(simulation: &Simulation, wall: &str) -> f64 {
    -simulation.heat_flow(wall).unwrap_or(f64::NAN)
}

fn slab(bench: &mut Bench) -> Result<(), Error> {
    const FLUX: Criterion = EXACT.judges("wall flux", Absolute(0.003), AT_EVERY_STEP);
    const PROBE: Criterion =
        EXACT.judges("temperature, K", Absolute(0.06), "This is 0.3 % of the drop across the ice.");
    let (ice, water) = (Phase { conductivity: 2.2, capacity: 2.1e6 }, Phase { conductivity: 0.56, capacity: 4.2e6 });
    let exact = Neumann {
        growing: ice,
        original: water,
        latent_heat: 3.34e8,
        wall: 253.15,
        melting_point: 273.15,
        initial: 278.15,
    };
    // So near the wall, the exact profile is straight.
    let flux = |time: f64| ice.conductivity * (exact.temperature(1e-6, time) - exact.wall) / 1e-6;
    let mut chart = Chart::new("Neumann's problem on 20 cells: the error of the wall's flux", "time, h", "%");
    for scheme in ["Porous", "Sharp"] {
        let case = bench.case("neumann", &changes!["mesh.x.cells=20", "solver.front={scheme}"])?;
        let found = late(bench, &case, |now| [outflow(now, "x_min"), probe(now, "temperature", 0.025, 0.0)])?;
        let errors: Vec<_> =
            found.iter().map(|&(time, [ours, _])| (time / 3600.0, 100.0 * (ours / flux(time) - 1.0))).collect();
        if scheme == "Sharp" {
            bench.check(
                FLUX,
                "slab: largest relative error of the flux",
                0.01 * largest(errors.iter().map(|error| error.1)),
                0.0,
            );
            let errors = found.iter().map(|&(time, [_, ours])| ours - exact.temperature(0.025, time));
            bench.check(PROBE, "slab: largest error of a probe, K", largest(errors), 0.0);
        }
        chart.line(scheme, errors);
    }
    bench.show(&chart);
    Ok(())
}

const SLOW_FLUX: Criterion = SLOW.judges("wall flux", Absolute(0.003), AT_EVERY_STEP);

/// Water at its melting point, with next to no heat capacity.
fn slow_water() -> [String; 4] {
    changes![
        "materials.water.specific_heat=5",
        "initial=(temperature: 273.15, liquid_fraction: 1)",
        "output=()",
        "solver.front=Sharp"
    ]
}

/// Ice grows from a radius of 5 cm, outwards or inwards, through 20 cells.
fn round(bench: &mut Bench) -> Result<(), Error> {
    for (geometry, power) in [("Axisymmetric", 2.0), ("Spherical", 3.0)] {
        // For a front at `x` times the wall's radius: the time over `ρ L r²/(k ΔT)`, and the resistance times `k`.
        let time = |x: f64| {
            if power == 2.0 {
                0.5 * x * x * x.ln() + 0.25 * (1.0 - x * x)
            } else {
                x.powi(3) / 3.0 - 0.5 * x * x + 1.0 / 6.0
            }
        };
        let resistance =
            |x: f64| if power == 2.0 { x.ln().abs() / (2.0 * PI) } else { (1.0 - 1.0 / x).abs() / (0.2 * PI) };
        let scale = 3.34e8 * 0.05 * 0.05 / (2.2 * 20.0);
        for (way, wall, axis, last) in
            [("outwards", "x_min", "start: 0.05, length: 0.2", 4.0), ("inwards", "x_max", "length: 0.05", 0.35)]
        {
            let end = scale * time(last);
            let setting = changes![
                "mesh=(geometry: {geometry}, x: ({axis}, cells: 20))",
                r#"boundaries={{"{wall}": (heat: Temperature(253.15))}}"#,
                "time.end={end}"
            ];
            let case = bench.case("neumann", &[&slow_water()[..], &setting].concat())?;
            let errors = late(bench, &case, |now| outflow(now, wall))?.into_iter().map(|(at, ours)| {
                let share = bisect(0.0, 1.1, |share| at - scale * time(1.0 + share * (last - 1.0)));
                ours * resistance(1.0 + share * (last - 1.0)) / (2.2 * 20.0) - 1.0
            });
            let name = if power == 2.0 { "cylinder" } else { "sphere" };
            let criterion = SLOW_FLUX.known_miss_in(&[(("sphere", "inwards"), 0.0032)], (name, way));
            bench.check(criterion, format!("{name}, {way}: largest relative error of the flux"), largest(errors), 0.0);
        }
    }
    Ok(())
}

/// Two layers freeze at once from one cold wall, each at its own temperature and with its own front.
fn layers(bench: &mut Bench) -> Result<(), Error> {
    let setting = changes![
        "mesh.x=(length: 0.1, cells: 40)",
        "initial.temperature=283.15",
        "materials.salt=(density: 1000, specific_heat: 5, conductivity: (solid: 1, liquid: 3), latent_heat: 1e5, melting: Isothermal(283.15))",
        r#"regions={{"back": (shape: Box(x: (0.05, 1)), material: "salt")}}"#,
        "boundaries.x_min.heat=Convection(coefficient: 500, ambient: 253.15)",
        "time.end=12000"
    ];
    let case = bench.case("neumann", &[&slow_water()[..], &setting].concat())?;
    // The thickness of each solid, by Euler's method in steps far shorter than ours.
    let (mut time, mut ice, mut salt) = (0.0, 0.0, 0.0);
    let errors = late(bench, &case, |now| outflow(now, "x_min"))?.into_iter().map(|(until, ours)| {
        let through_ice = |ice: f64| 20.0 / (1.0 / 500.0 + ice / 2.2);
        let (steps, dt) = (4000, (until - time) / 4000.0);
        for _ in 0..steps {
            let through_salt = 10.0 / ((0.05 - ice) / 0.56 + salt);
            (ice, salt) = (ice + dt * (through_ice(ice) - through_salt) / 3.34e8, salt + dt * through_salt / 1e8);
        }
        time = until;
        ours / through_ice(ice) - 1.0
    });
    bench.check(
        SLOW_FLUX,
        "two fronts in two layers: largest relative error of the flux",
        largest(errors.collect::<Vec<_>>()),
        0.0,
    );
    Ok(())
}

/// A round can, off the grid, freezes to 0.4 of its radius.
fn circle(bench: &mut Bench) -> Result<(), Error> {
    const FRACTION: Criterion =
        SLOW.judges("liquid fraction", Absolute(0.001), "This is a fortieth of a cell in the radius.");
    const ROUND: Criterion = Evidence::Exact("symmetry").judges(
        "radius, cells",
        Absolute(0.25),
        "The fronts are read along grid lines, which scatters them by a tenth of a cell.",
    );
    let end = 3.34e8 * 0.05 * 0.05 / (2.2 * 20.0) * (0.08 * 0.4_f64.ln() + 0.21);
    let setting = changes![
        "mesh=(x: (start: -0.0513, length: 0.105, cells: 42), y: (start: -0.052, length: 0.105, cells: 42))",
        r#"regions={{"can": (shape: Not(Cylinder(centre: (0, 0), radius: 0.05)), outside: true)}}"#,
        r#"boundaries={{"can": (heat: Temperature(253.15))}}"#,
        "time.end={end}"
    ];
    let simulation = bench.finish(&bench.case("neumann", &[&slow_water()[..], &setting].concat())?)?;
    bench.check(FRACTION, "circle: liquid fraction", simulation.diagnostics().liquid_fraction, 0.16);
    let points = front(&simulation, "melt");
    let radii = || points.iter().filter(|(y, x)| x.abs() > y.abs()).map(|(y, x)| x.hypot(*y) / 0.0025);
    bench.check(ROUND, "circle: half the spread of the radius, cells", 0.5 * (greatest(radii()) - least(radii())), 0.0);
    Ok(())
}
