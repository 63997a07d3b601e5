//! Waxes and water, as in heat stores.

use meltfront_validation::norms::largest;
use meltfront_validation::published::{self, Data};

use super::Tolerance::{Absolute, AtLeast, AtMost, Stated};
use super::{Bench, Evidence, cells, probe};
use crate::case::survey::named_temperatures;
use crate::report::Chart;
use crate::{Error, Simulation};

fn melting(
    bench: &mut Bench,
    name: &str,
    coarse: [usize; 2],
    source: &'static str,
    measured: Data,
    judged_from: f64,
) -> Result<(), Error> {
    let case = bench.case(name, &cells(if bench.full { &[] } else { &coarse }))?;
    let (mut simulation, (coldest, hottest), [nx, ny, _]) =
        (Simulation::new(&case), named_temperatures(case.problem()), case.cells());
    let (mut ours, mut errors, mut overshoot) = (vec![(0.0, 0.0)], Vec::new(), 0.0_f64);
    for [time, reference] in measured.rows() {
        for part in 1..=10 {
            bench.advance(&mut simulation, time - 60.0 * f64::from(10 - part))?;
            let now = simulation.diagnostics();
            overshoot = overshoot.max(now.max_temperature - hottest).max(coldest - now.min_temperature);
            ours.push((now.time / 60.0, now.liquid_fraction));
        }
        let fraction = simulation.diagnostics().liquid_fraction;
        if time < judged_from {
            bench.check(
                Evidence::Experiment(source),
                format!("liquid fraction at {time} s, while the wall warmed"),
                fraction,
                reference,
                Stated,
            );
        } else {
            errors.push(fraction - reference);
        }
    }
    bench.check(
        Evidence::Experiment(source),
        format!("liquid fraction, largest difference, {nx} × {ny}"),
        largest(errors),
        0.0,
        Absolute(0.07),
    );
    bench.check(
        Evidence::Exact("the maximum principle"),
        "temperature outside the walls' range, K",
        overshoot,
        0.0,
        Absolute(1e-3),
    );
    let measured = measured.rows().into_iter().map(|[time, fraction]| (time / 60.0, fraction));
    bench.show(Chart::new(case.title(), "time, min", "liquid fraction").line("meltfront", ours).dots(source, measured));
    Ok(())
}

pub(super) fn lauric_acid(bench: &mut Bench) -> Result<(), Error> {
    melting(bench, "lauric-acid", [40, 60], "Kamkari and Shokouhmand 2014", published::KAMKARI_LIQUID_FRACTION, 0.0)
}

pub(super) fn octadecane(bench: &mut Bench) -> Result<(), Error> {
    // Conduction alone melts 0.11 in 600 s (Neumann), and 0.03 was measured: the wall cannot have been hot from the start.
    melting(bench, "octadecane", [32, 60], "Vogel and Thess 2019", published::VOGEL_THESS_LIQUID_FRACTION, 1200.0)
}

pub(super) fn water(bench: &mut Bench) -> Result<(), Error> {
    const SOURCE: Evidence = Evidence::Published("Michalek et al. 2005");
    const SIDE: f64 = 0.038;
    let count = if bench.full { 120 } else { 64 };
    let simulation = bench.finish(&bench.case("water-convection", &cells(&[count; 2]))?)?;
    let mut chart =
        Chart::new("Water near 4 °C: temperature on the centre lines", "position over the side", "T over 10 °C");
    for (line, name) in ["up", "across"].into_iter().enumerate() {
        let fit = |at: f64| {
            published::MICHALEK_TEMPERATURE
                .rows::<2>()
                .iter()
                .rev()
                .fold(0.0, |sum, coefficients| sum * at + coefficients[line])
        };
        let ours = |at: f64| {
            (probe(&simulation, "temperature", SIDE * [0.5, at][line], SIDE * [at, 0.5][line]) - 273.15) / 10.0
        };
        let places = || (1..50).map(|n| f64::from(n) / 50.0);
        let error = largest(places().map(|at| ours(at) - fit(at)));
        bench.check(
            SOURCE,
            format!("temperature {name} the middle, largest difference, {count}²"),
            error,
            0.0,
            Absolute(0.02),
        );
        chart
            .line(name, places().map(|at| (at, ours(at))))
            .dots(format!("Michalek, {name}"), places().step_by(2).map(|at| (at, fit(at))));
    }
    bench.show(&chart);
    let freezing = bench.finish(&bench.case("water-freezing", &cells(&[count * 3 / 4; 2]))?)?;
    for (simulation, label) in [(&simulation, "steady"), (&freezing, "with ice")] {
        // The stream function, from the floor upwards, has one sign in each cell.
        let column = |x: f64| {
            (0..100).scan(0.0, move |sum, n| {
                *sum += probe(simulation, "velocity_x", x, SIDE * (f64::from(n) + 0.5) / 100.0);
                Some(*sum)
            })
        };
        let stream: Vec<f64> = (1..40).flat_map(|n| column(SIDE * f64::from(n) / 40.0)).collect();
        let (most, least) = (stream.iter().copied().fold(0.0, f64::max), stream.iter().copied().fold(0.0, f64::min));
        bench.check(
            SOURCE,
            format!("{label}: the weaker of two counter-rotating cells over the stronger"),
            most.min(-least) / most.max(-least),
            0.1,
            AtLeast,
        );
    }
    bench.check(SOURCE, "with ice: liquid fraction", freezing.diagnostics().liquid_fraction, 0.9, AtMost);
    Ok(())
}
