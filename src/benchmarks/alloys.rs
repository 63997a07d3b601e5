//! Macrosegregation.

use meltfront_validation::norms::largest;
use meltfront_validation::published::cross_checks::{AL_CU, CHILL, INVERSE_SEGREGATION, Ingot, PB_SN};
use meltfront_validation::shrinkage::Chill;

use super::Tolerance::{Absolute, AtLeast, AtMost, Relative};
use super::{Bench, Evidence, cells, changes, front_position, probe, values};
use crate::report::Chart;
use crate::{Error, Simulation};

const SEPARATE: Evidence = Evidence::CrossCheck("a separate program, same grid");

/// Freezes an ingot, and returns its final wt%.
fn ingot(
    bench: &mut Bench,
    name: &str,
    reference: Ingot,
    tolerance: f64,
    changes: &[String],
) -> Result<Vec<f64>, Error> {
    let ([nx, ny], case) = (reference.cells, bench.case(name, &[&cells(&reference.cells), changes].concat())?);
    let mut simulation = Simulation::new(&case);
    let half_frozen =
        bench.time_when(&mut simulation, case.end_time(), |now| 0.5 - now.diagnostics().liquid_fraction)?;
    bench.check(SEPARATE, format!("half frozen, s, {nx} × {ny}"), half_frozen, reference.half_frozen, Relative(0.01));
    bench.advance(&mut simulation, case.end_time())?;
    let percent: Vec<f64> = values(&simulation, "concentration").iter().map(|fraction| 100.0 * fraction).collect();
    for (quadrant, name) in ["bottom centre", "bottom wall", "top centre", "top wall"].into_iter().enumerate() {
        let own = percent
            .iter()
            .enumerate()
            .filter(|(cell, _)| 2 * (cell % nx) / nx + 2 * (2 * (cell / nx) / ny) == quadrant);
        let mean = own.map(|cell| cell.1).sum::<f64>() / (nx * ny / 4) as f64;
        bench.check(
            SEPARATE,
            format!("mean wt%, {name}, {nx} × {ny}"),
            mean,
            reference.quadrants[quadrant],
            Absolute(tolerance),
        );
    }
    Ok(percent)
}

pub(super) fn al_cu(bench: &mut Bench) -> Result<(), Error> {
    let mut chart = Chart::new("Al–Cu ingot: copper up the centre line", "wt% Cu", "height over that of the ingot");
    for reference in AL_CU {
        let ([nx, ny], percent) = (reference.cells, ingot(bench, "al-cu-ingot", reference, 0.01, &[])?);
        chart.line(format!("{nx} × {ny}"), (0..ny).map(|row| (percent[row * nx], (row as f64 + 0.5) / ny as f64)));
    }
    bench.show(&chart);
    Ok(())
}

pub(super) fn pb_sn(bench: &mut Bench) -> Result<(), Error> {
    let reference = PB_SN[usize::from(bench.full)];
    let percent =
        ingot(bench, "pb-sn-ingot", reference, 0.25, &changes!["materials.pb-sn.melting.liquid_diffusivity=0"])?;
    // A channel is a streak that is richer than what lies above and below it.
    let ([nx, ny], reach) = (reference.cells, reference.cells[1] / 30);
    let richness = |column: usize, row: usize| {
        percent[column + nx * row] - percent[column + nx * (row - reach)].max(percent[column + nx * (row + reach)])
    };
    let streaks = |columns: std::ops::Range<usize>, rows: std::ops::Range<usize>| {
        columns
            .flat_map(|column| rows.clone().map(move |row| (column, row)))
            .map(|(column, row)| richness(column, row))
            .fold(0.0, f64::max)
    };
    bench.check(
        SEPARATE,
        "richest channel in the upper corner, wt% over its banks",
        streaks(nx / 2..nx, ny / 2..ny - reach),
        2.0,
        AtLeast,
    );
    bench.check(SEPARATE, "the same in the lower corner", streaks(nx / 2..nx, reach..ny / 3), 2.0, AtMost);
    Ok(())
}

pub(super) fn inverse_segregation(bench: &mut Bench) -> Result<(), Error> {
    const EXACT: Evidence = Evidence::Exact("the similarity solution");
    // √(α t) at the end of the case.
    let length = (100.0_f64 / (2500.0 * 1000.0) * 100.0).sqrt();
    let mut chart = Chart::new("Inverse segregation: copper in the solid, and the exact plateau", "x, mm", "wt% Cu");
    for [ratio, beta, ..] in INVERSE_SEGREGATION {
        let Some(exact) = (Chill { density_ratio: ratio, back_diffusion: beta, ..CHILL }).solve() else { continue };
        let (label, density, middle) =
            (format!("R {ratio}, β {beta}"), 2500.0 * ratio, 0.7 * exact.solid_front * length);
        let mut run = |count: usize| {
            let setting = changes![
                "mesh.x.cells={count}",
                "materials.al-cu.solid_density={density}",
                "materials.al-cu.melting.microsegregation=BackDiffusion({beta})"
            ];
            bench.finish(&bench.case("inverse-segregation", &setting)?)
        };
        // The mean wt% over the outer half of the solid, which formed once the grid resolved the mush.
        let enrichment = |simulation: &Simulation| {
            (0..100)
                .map(|n| probe(simulation, "concentration", middle * (0.7 + 0.006 * f64::from(n)), 0.0))
                .sum::<f64>()
                - 5.0
        };
        let (expected, simulation) = (100.0 * exact.solid_concentration - 5.0, run(500)?);
        if (ratio, beta) == (1.3, 0.0) {
            let errors = [enrichment(&run(125)?), enrichment(&run(250)?), enrichment(&simulation)]
                .map(|found| (found - expected).abs());
            bench.check(
                EXACT,
                format!("{label}: least fall of the error, 125 → 250 → 500 cells"),
                (errors[0] / errors[1]).min(errors[1] / errors[2]),
                1.5,
                AtLeast,
            );
        }
        for (name, front) in [("solidus", exact.solid_front), ("liquidus", exact.liquidus_front)] {
            bench.check(
                EXACT,
                format!("{label}: η of the {name}"),
                front_position(&simulation, name) / length,
                front,
                Relative(0.01),
            );
        }
        if ratio == 1.0 {
            let departure =
                largest(values(&simulation, "concentration").iter().map(|concentration| concentration - 0.05));
            bench.check(
                EXACT,
                format!("{label}: departure from a uniform concentration"),
                departure,
                0.0,
                Absolute(1e-14),
            );
        } else {
            bench.check(EXACT, format!("{label}: enrichment, wt%"), enrichment(&simulation), expected, Relative(0.05));
            let profile = (1..=200)
                .map(|n| f64::from(n) * 0.5)
                .map(|x| (x, 100.0 * probe(&simulation, "concentration", 1e-3 * x, 0.0)));
            chart.line(label, profile).dots("", [(1e3 * middle, 5.0 + expected)]);
        }
    }
    bench.show(&chart);
    Ok(())
}

pub(super) fn ammonium_chloride(bench: &mut Bench) -> Result<(), Error> {
    const PAPER: Evidence = Evidence::Published("the pattern in Arabatzis et al.");
    let case = bench.case("ammonium-chloride", &cells(&[if bench.full { 160 } else { 80 }; 2]))?;
    let up = |simulation: &Simulation, name: &str| {
        (0..=100)
            .map(|n| 0.025 * f64::from(n) / 100.0)
            .map(|y| (probe(simulation, name, 0.021, y), 1e3 * y))
            .collect::<Vec<_>>()
    };
    // A single cell reverses once up a vertical line; a layer on top of it adds more. The cells wander
    // chaotically, so one moment's count is chance.
    let (mut simulation, mut reversals) = (Simulation::new(&case), Vec::new());
    for percent in 75..=100 {
        bench.advance(&mut simulation, case.end_time() * f64::from(percent) / 100.0)?;
        let velocity = up(&simulation, "velocity_x");
        let noticeable = 0.02 * largest(velocity.iter().map(|point| point.0));
        let senses: Vec<bool> =
            velocity.iter().filter(|point| point.0.abs() > noticeable).map(|point| point.0 > 0.0).collect();
        reversals.push(senses.windows(2).filter(|pair| pair[0] != pair[1]).count() as f64);
    }
    let concentration = up(&simulation, "liquid_concentration");
    bench.check(
        PAPER,
        "solute in the liquid, top over middle",
        concentration[98].0 / concentration[50].0,
        1.05,
        AtLeast,
    );
    let mean = reversals.iter().sum::<f64>() / reversals.len() as f64;
    bench.check(PAPER, "reversals of the flow up the liquid, mean over the last quarter", mean, 2.0, AtLeast);
    bench.show(
        Chart::new("Ammonium chloride: solute up the liquid at 400 s", "mass fraction", "y, mm")
            .line("", concentration),
    );
    Ok(())
}
