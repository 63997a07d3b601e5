//! Pipes, cavities and pores.

use meltfront_validation::published::cross_checks::CHILL;
use meltfront_validation::shrinkage::Chill;

use super::Tolerance::{Absolute, AtLeast, AtMost, Relative, Stated};
use super::{Bench, Evidence, cells, changes, probe, values};
use crate::report::Chart;
use crate::{Error, Voids};

const MASS: Evidence = Evidence::Exact("conservation of mass");
const PEQUET: Evidence = Evidence::Published("Pequet et al. 2002");

pub(super) fn shrinking_column(bench: &mut Bench) -> Result<(), Error> {
    const PAPER: Evidence = Evidence::Published("the account in Assunção and Vynnycky 2023");
    let (ratio, height, count) = (1.3, 0.2, if bench.full { 1600 } else { 800 });
    let mut chart = Chart::new(
        "Shrinking column: copper in the solid, and the exact plateaus",
        "x over the final height",
        "wt% Cu",
    );
    for beta in [0.0, 0.5, 1.0] {
        let Some(exact) = (Chill { density_ratio: ratio, back_diffusion: beta, ..CHILL }).solve() else { continue };
        let setting =
            changes!["mesh.x.cells={count}", "materials.al-cu.melting.microsegregation=BackDiffusion({beta})"];
        let simulation = bench.finish(&bench.case("shrinking-column", &setting)?)?;
        let left = 1.0 - simulation.diagnostics().voids.pipe / height;
        bench.check(MASS, format!("β {beta}: final height over the first"), left, 1.0 / ratio, Relative(1e-3));
        let percent = |share: f64| 100.0 * probe(&simulation, "concentration", share * height / ratio, 0.0);
        let mean = |from: f64, to: f64| {
            (0..100).map(|n| percent(from + (to - from) * f64::from(n) / 99.0)).sum::<f64>() / 100.0
        };
        let plateau = 100.0 * exact.solid_concentration;
        let similar = Evidence::Exact("the similarity solution");
        bench.check(
            similar,
            format!("β {beta}: enrichment of the plateau, wt%"),
            mean(0.2, 0.4) - 5.0,
            plateau - 5.0,
            Relative(0.05),
        );
        bench.check(PAPER, format!("β {beta}: wt% at 0.8 to 0.9 of the height"), mean(0.8, 0.9), 5.0, AtMost);
        bench.check(PAPER, format!("β {beta}: wt% in the top 2 %, against the melt's"), mean(0.98, 0.998), 5.0, Stated);
        chart.line(format!("β {beta}"), (1..500).map(|n| f64::from(n) / 500.0).map(|share| (share, percent(share))));
        chart.dots("", [(0.3, plateau)]);
    }
    bench.show(&chart);
    Ok(())
}

/// Freezes a casting. Returns its voids as shares of the mould, and how deep the pipe goes, m.
fn cast(bench: &mut Bench, name: &str, changes: &[String]) -> Result<(Voids, f64), Error> {
    let grid = bench.case(name, &[])?.cells().map(|count| if bench.full { 2 * count } else { count });
    let case = bench.case(name, &[&cells(&grid[..2]), changes].concat())?;
    let (simulation, axes) = (bench.finish(&case)?, &case.problem().mesh.axes);
    let inside = values(&simulation, "material").iter().filter(|&&material| material >= 0.0).count();
    let (volume, mut voids) = (inside as f64 * axes[0].width(0) * axes[1].width(0), simulation.diagnostics().voids);
    [&mut voids.microporosity, &mut voids.cavities, &mut voids.pipe].into_iter().for_each(|void| *void /= volume);
    let lowest = values(&simulation, "pipe").iter().position(|&pipe| pipe > 0.5);
    Ok((voids, lowest.map_or(0.0, |cell| axes[1].end() - axes[1].faces()[cell / axes[0].cells()])))
}

/// The share of the mould that Table I's densities leave empty, with Scheil's share of eutectic.
fn demanded() -> f64 {
    let eutectic = (4.5_f64 / 33.2).powf(1.0 / (1.0 - 0.173));
    1.0 - 2440.0 / (2620.0 * (1.0 - eutectic) + 3400.0 * eutectic)
}

fn check_total(bench: &mut Bench, label: &str, voids: Voids) {
    let total = voids.microporosity + voids.cavities + voids.pipe;
    bench.check(
        MASS,
        format!("{label}: pores, cavities and pipe, % of the mould"),
        100.0 * total,
        100.0 * demanded(),
        Relative(1e-3),
    );
}

pub(super) fn l_casting(bench: &mut Bench) -> Result<(), Error> {
    let [none, usual, twice] =
        [0.0, 0.15, 0.3].map(|gas| cast(bench, "l-casting", &changes!["porosity.gas_content={gas} cc/100 g"]));
    let [none, usual, twice] = [none?.0, usual?.0, twice?.0];
    bench.check(
        MASS,
        "fed, with no gas: all voids, %",
        100.0 * (none.microporosity + none.cavities + none.pipe),
        0.0,
        Absolute(0.0),
    );
    bench.check(PEQUET, "fed, 0.15 cc/100 g: microporosity, %", 100.0 * usual.microporosity, 0.5, Relative(0.5));
    bench.check(
        PEQUET,
        "fed, 0.3 cc/100 g: microporosity, against their highest, %",
        100.0 * twice.microporosity,
        1.1,
        Stated,
    );
    bench.check(PEQUET, "the second over the first", twice.microporosity / usual.microporosity, 2.0, AtLeast);
    let (open, _) = cast(bench, "l-casting", &changes!["boundaries.y_max.flow=FreeSurface"])?;
    bench.check(
        PEQUET,
        "no riser: the pipe, against all the pores of the fed casting, %",
        100.0 * open.pipe,
        100.0 * usual.microporosity,
        AtLeast,
    );
    check_total(bench, "no riser", open);
    Ok(())
}

pub(super) fn y_casting(bench: &mut Bench) -> Result<(), Error> {
    let (fixed, shallow) = cast(bench, "y-casting", &changes!["materials.al-cu.critical_solid_fraction=0"])?;
    let (loose, deep) = cast(bench, "y-casting", &[])?;
    check_total(bench, "critical fraction 0", fixed);
    check_total(bench, "critical fraction 0.2", loose);
    bench.check(PEQUET, "critical fraction 0: cavities, % of the mould", 100.0 * fixed.cavities, 0.1, AtLeast);
    bench.check(
        PEQUET,
        "critical fraction 0: microporosity, against their 8 to 10 %",
        100.0 * fixed.microporosity,
        9.0,
        Stated,
    );
    bench.check(PEQUET, "critical fraction 0.2: cavities, %", 100.0 * loose.cavities, 0.0, Absolute(0.0));
    bench.check(
        PEQUET,
        "critical fraction 0.2: depth of the pipe, against that at 0, mm",
        1e3 * deep,
        1e3 * shallow,
        AtLeast,
    );
    bench.check(
        PEQUET,
        "critical fraction 0.2: microporosity, against that at 0, %",
        100.0 * loose.microporosity,
        100.0 * fixed.microporosity,
        AtMost,
    );
    Ok(())
}
