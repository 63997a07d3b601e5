//! Macrosegregation.

use meltfront_validation::norms::{greatest, largest, least_fall};
use meltfront_validation::published::cross_checks::{self, AL_CU, CHILL, Ingot, PB_SN};
use meltfront_validation::shrinkage::{Chill, Similarity};

use super::Tolerance::{Above, Absolute, Below, Relative};
use super::measure::{front_position, probe, reversals, values};
use super::{Bench, Benchmark, Criterion, Evidence, WrongInput, cells, changes};
use crate::report::Chart;
use crate::{Error, Simulation};

const SEPARATE: Evidence = Evidence::CrossCheck("a separate program, same grid");

/// Freezes an ingot, and returns its final wt%.
fn ingot(
    bench: &mut Bench,
    name: &str,
    reference: Ingot,
    means: Criterion,
    changes: &[String],
) -> Result<Vec<f64>, Error> {
    const TIME: Criterion = SEPARATE.judges(
        "time to half freeze",
        Relative(0.01),
        "That program's figure moves by 0.01 % with its grid. The rest allows for the two programs' different steps.",
    );
    let ([nx, ny], case) = (reference.cells, bench.case(name, &[&cells(&reference.cells), changes].concat())?);
    let mut simulation = Simulation::new(&case);
    let half_frozen =
        bench.time_when(&mut simulation, case.end_time(), |now| 0.5 - now.diagnostics().liquid_fraction)?;
    bench.check(TIME, format!("half frozen, s, {nx} × {ny}"), half_frozen, reference.half_frozen);
    bench.advance(&mut simulation, case.end_time())?;
    let percent: Vec<f64> = values(&simulation, "concentration")?.iter().map(|fraction| 100.0 * fraction).collect();
    for (quadrant, name) in ["bottom centre", "bottom wall", "top centre", "top wall"].into_iter().enumerate() {
        let own = percent
            .iter()
            .enumerate()
            .filter(|(cell, _)| 2 * (cell % nx) / nx + 2 * (2 * (cell / nx) / ny) == quadrant);
        let mean = own.map(|cell| cell.1).sum::<f64>() / (nx * ny / 4) as f64;
        bench.check(means, format!("mean wt%, {name}, {nx} × {ny}"), mean, reference.quadrants[quadrant]);
    }
    Ok(percent)
}

/// The values up one column of an ingot's cells, each with its height over the ingot's.
fn column(values: &[f64], [nx, ny]: [usize; 2], column: usize) -> impl Iterator<Item = (f64, f64)> {
    values.iter().skip(column).step_by(nx).enumerate().map(move |(row, &value)| (value, (row as f64 + 0.5) / ny as f64))
}

pub(super) const AL_CU_INGOT: Benchmark = Benchmark {
    name: "al-cu-ingot",
    title: "Macrosegregation in a side-cooled Al–Cu ingot",
    compared_with: SEPARATE,
    wrong_input: WrongInput { case: "al-cu-ingot", set: "materials.al-cu.mush.arm_spacing=120 um", error: "20 % high" },
    run: al_cu,
};

fn al_cu(bench: &mut Bench) -> Result<(), Error> {
    const MEANS: Criterion = SEPARATE.judges(
        "copper, wt%",
        Absolute(0.01),
        "That program's means are the same to 0.001 on two grids. This is a tenth of their spread, for a different scheme.",
    );
    let mut chart = Chart::new("Al–Cu ingot: copper up the centre line", "wt% Cu", "height over that of the ingot");
    for reference in AL_CU {
        let ([nx, ny], percent) = (reference.cells, ingot(bench, "al-cu-ingot", reference, MEANS, &[])?);
        chart.line(format!("{nx} × {ny}"), column(&percent, reference.cells, 0));
    }
    bench.show(&chart);
    Ok(())
}

pub(super) const PB_SN_INGOT: Benchmark = Benchmark {
    name: "pb-sn-ingot",
    title: "Channel segregation in a Pb–Sn ingot",
    compared_with: SEPARATE,
    wrong_input: WrongInput { case: "pb-sn-ingot", set: "materials.pb-sn.mush.arm_spacing=220 um", error: "19 % high" },
    run: pb_sn,
};

fn pb_sn(bench: &mut Bench) -> Result<(), Error> {
    const MEANS: Criterion = SEPARATE.judges(
        "tin, wt%",
        Absolute(0.25),
        "That program's means are the same to 0.01 on two grids. This is 3 % of their spread, since the channels' places do not converge.",
    );
    const CHANNELS: &str = "That program grows channels in the upper corner. Their strength does not converge, so any streak of 2 wt% counts as one.";
    let reference = PB_SN[usize::from(bench.full)];
    let percent =
        ingot(bench, "pb-sn-ingot", reference, MEANS, &changes!["materials.pb-sn.melting.liquid_diffusivity=0"])?;
    // A channel is a streak that is richer than what lies above and below it.
    let ([nx, ny], reach) = (reference.cells, reference.cells[1] / 30);
    let richness = |cell: usize| percent[cell] - greatest([percent[cell - nx * reach], percent[cell + nx * reach]]);
    for (corner, rows, side) in [("upper", ny / 2..ny - reach, Above), ("lower", reach..ny / 3, Below)] {
        let richest = greatest(rows.flat_map(|row| nx * row + nx / 2..nx * (row + 1)).map(richness));
        let quantity = format!("richest streak in the {corner} corner, wt% over its banks");
        bench.check(SEPARATE.judges("channel, wt%", side, CHANNELS), quantity, richest, 2.0);
    }
    bench.show(
        Chart::new("Pb–Sn ingot: tin up two lines; the spikes are channels", "wt% Sn", "height over that of the ingot")
            .line("centre line", column(&percent, reference.cells, 0))
            .line("5 mm from the wall", column(&percent, reference.cells, 9 * nx / 10)),
    );
    Ok(())
}

const SIMILARITY: Evidence = Evidence::Exact("the similarity solution");

pub(super) const ENRICHMENT: Criterion = SIMILARITY.judges(
    "enrichment",
    Relative(0.05),
    "A separate program confirms the reference to 0.0001 wt%. The enrichment is a small difference, whose error is of first order in the cell size.",
);

/// The similarity solution for the bundled chill, with a density ratio and a back-diffusion parameter.
pub(super) fn similarity(density_ratio: f64, back_diffusion: f64) -> Similarity {
    Chill { density_ratio, back_diffusion, ..CHILL }.solve().expect("the validation crate's tests solve these")
}

pub(super) const INVERSE_SEGREGATION: Benchmark = Benchmark {
    name: "inverse-segregation",
    title: "Shrinkage flow towards a chill",
    compared_with: SIMILARITY,
    wrong_input: WrongInput {
        case: "inverse-segregation",
        set: "materials.al-cu.latent_heat=380 kJ/kg",
        error: "6 % high",
    },
    run: inverse_segregation,
};

fn inverse_segregation(bench: &mut Bench) -> Result<(), Error> {
    const FRONT: Criterion =
        SIMILARITY.judges("front", Relative(0.01), "The reference is exact, and this is about one cell.");
    const UNIFORM: Criterion = SIMILARITY.judges(
        "concentration",
        Absolute(1e-14),
        "With one density nothing flows, and only rounding is left.",
    );
    const CONVERGES: Criterion = SIMILARITY.judges(
        "fall of the error",
        Above,
        "First order gives 2, and no convergence 1. The limit is halfway.",
    );
    // √(α t) at the end of the case.
    let length = (100.0_f64 / (2500.0 * 1000.0) * 100.0).sqrt();
    let mut chart = Chart::new("Inverse segregation: copper in the solid, and the exact plateau", "x, mm", "wt% Cu");
    for [ratio, beta, ..] in cross_checks::INVERSE_SEGREGATION {
        let exact = similarity(ratio, beta);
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
            let quantity = format!("{label}: least fall of the error, 125 → 250 → 500 cells");
            bench.check(CONVERGES, quantity, least_fall(&errors), 1.5);
        }
        for (name, front) in [("solidus", exact.solid_front), ("liquidus", exact.liquidus_front)] {
            bench.check(FRONT, format!("{label}: η of the {name}"), front_position(&simulation, name) / length, front);
        }
        if ratio == 1.0 {
            let departure =
                largest(values(&simulation, "concentration")?.iter().map(|concentration| concentration - 0.05));
            bench.check(UNIFORM, format!("{label}: departure from a uniform concentration"), departure, 0.0);
        } else {
            bench.check(ENRICHMENT, format!("{label}: enrichment, wt%"), enrichment(&simulation), expected);
            let profile = (1..=200)
                .map(|n| f64::from(n) * 0.5)
                .map(|x| (x, 100.0 * probe(&simulation, "concentration", 1e-3 * x, 0.0)));
            chart.line(label, profile).dots("", [(1e3 * middle, 5.0 + expected)]);
        }
    }
    bench.show(&chart);
    Ok(())
}

const ARABATZIS: Evidence = Evidence::Published("the pattern in Arabatzis et al.");

pub(super) const AMMONIUM_CHLORIDE: Benchmark = Benchmark {
    name: "ammonium-chloride",
    title: "Double-diffusive convection over a mush",
    compared_with: ARABATZIS,
    wrong_input: WrongInput {
        case: "ammonium-chloride",
        set: "materials.solution.melting.solutal_expansion=-0.025",
        error: "the other convention of sign",
    },
    run: ammonium_chloride,
};

fn ammonium_chloride(bench: &mut Bench) -> Result<(), Error> {
    const RICH_TOP: Criterion = ARABATZIS.judges(
        "solute, top over middle",
        Above,
        "The paper tells of a rich layer at the top, and gives no number. 5 % is taken to be a layer.",
    );
    const LAYERS: Criterion = ARABATZIS.judges(
        "reversals",
        Above,
        "A single cell reverses once up a vertical line. A layer on top of it adds more.",
    );
    let case = bench.case("ammonium-chloride", &cells(&[if bench.full { 160 } else { 80 }; 2]))?;
    let heights = || (0..=100).map(|n| 0.025 * f64::from(n) / 100.0);
    let up =
        |simulation: &Simulation, name: &str| heights().map(|y| probe(simulation, name, 0.021, y)).collect::<Vec<_>>();
    // The cells wander chaotically, so one moment's count is chance.
    let (mut simulation, mut counts) = (Simulation::new(&case), Vec::new());
    for percent in 75..=100 {
        bench.advance(&mut simulation, case.end_time() * f64::from(percent) / 100.0)?;
        let velocities = up(&simulation, "velocity_x");
        counts.push(reversals(&velocities, 0.02 * largest(velocities.iter().copied())).iter().sum::<f64>());
    }
    let concentration = up(&simulation, "liquid_concentration");
    bench.check(RICH_TOP, "solute in the liquid, top over middle", concentration[98] / concentration[50], 1.05);
    let mean = counts.iter().sum::<f64>() / counts.len() as f64;
    bench.check(LAYERS, "reversals of the flow up the liquid, mean over the last quarter", mean, 2.0);
    bench.show(
        Chart::new("Ammonium chloride: solute up the liquid at 400 s", "mass fraction", "y, mm")
            .line("", concentration.into_iter().zip(heights().map(|y| 1e3 * y))),
    );
    Ok(())
}
