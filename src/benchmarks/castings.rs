//! Pipes, cavities and pores.

use super::Tolerance::{Above, Absolute, Below, Relative};
use super::alloys::{ENRICHMENT, similarity};
use super::measure::{probe, values};
use super::{Bench, Benchmark, Criterion, Evidence, WrongInput, cells, changes};
use crate::report::Chart;
use crate::{Error, Voids};

const MASS: Evidence = Evidence::Exact("conservation of mass");
const PEQUET: Evidence = Evidence::Published("Pequet et al. 2002");
const ASSUNCAO: Evidence = Evidence::Published("Assunção and Vynnycky 2023");

const VOLUME: Criterion =
    MASS.judges("volume", Relative(1e-3), "The densities fix the volume exactly, and this is less than one cell.");
const TREND: &str = "The paper gives this in words, so only its direction is judged.";

pub(super) const SHRINKING_COLUMN: Benchmark = Benchmark {
    name: "shrinking-column",
    title: "Inverse segregation under a falling surface",
    compared_with: ASSUNCAO,
    wrong_input: WrongInput { case: "shrinking-column", set: "materials.al-cu.solid_density=3280", error: "1 % high" },
    run: shrinking_column,
};

fn shrinking_column(bench: &mut Bench) -> Result<(), Error> {
    const LEAN: Criterion = ASSUNCAO.judges("copper, wt%", Below, TREND);
    const RICH: Criterion = ASSUNCAO.judges("copper at the top, wt%", Above, TREND);
    let (ratio, height, count) = (1.3, 0.2, if bench.full { 1600 } else { 800 });
    let mut chart = Chart::new(
        "Shrinking column: copper in the solid, and the exact plateaus",
        "x over the final height",
        "wt% Cu",
    );
    for (beta, top) in [(0.0, RICH.known_miss(2.4)), (0.5, RICH.known_miss(3.3)), (1.0, LEAN)] {
        let setting =
            changes!["mesh.x.cells={count}", "materials.al-cu.melting.microsegregation=BackDiffusion({beta})"];
        let simulation = bench.finish(&bench.case("shrinking-column", &setting)?)?;
        let left = 1.0 - simulation.diagnostics().voids.pipe / height;
        bench.check(VOLUME, format!("β {beta}: final height over the first"), left, 1.0 / ratio);
        let percent = |share: f64| 100.0 * probe(&simulation, "concentration", share * height / ratio, 0.0);
        let mean = |from: f64, to: f64| {
            (0..100).map(|n| percent(from + (to - from) * f64::from(n) / 99.0)).sum::<f64>() / 100.0
        };
        let plateau = 100.0 * similarity(ratio, beta).solid_concentration;
        bench.check(
            ENRICHMENT,
            format!("β {beta}: enrichment of the plateau, wt%"),
            mean(0.2, 0.4) - 5.0,
            plateau - 5.0,
        );
        bench.check(LEAN, format!("β {beta}: wt% at 0.8 to 0.9 of the height"), mean(0.8, 0.9), 5.0);
        bench.check(top, format!("β {beta}: wt% in the top 2 %, against the melt's"), mean(0.98, 0.998), 5.0);
        chart.line(format!("β {beta}"), (1..500).map(|n| f64::from(n) / 500.0).map(|share| (share, percent(share))));
        chart.dots("", [(0.3, plateau)]);
    }
    bench.show(&chart);
    Ok(())
}

/// A frozen casting.
struct Casting {
    /// In per cent of the mould.
    voids: Voids,
    /// mm.
    pipe_depth: f64,
    /// For each row of cells, its mean microporosity in per cent and its height in mm.
    profile: Vec<(f64, f64)>,
}

impl Casting {
    fn all_voids(&self) -> f64 {
        self.voids.microporosity + self.voids.cavities + self.voids.pipe
    }
}

fn cast(bench: &mut Bench, name: &str, changes: &[String]) -> Result<Casting, Error> {
    let grid = bench.case(name, &[])?.cells().map(|count| if bench.full { 2 * count } else { count });
    let case = bench.case(name, &[&cells(&grid[..2]), changes].concat())?;
    let (simulation, axes, [nx, ..]) = (bench.finish(&case)?, &case.problem().mesh.axes, case.cells());
    let (materials, pores) = (values(&simulation, "material")?, values(&simulation, "microporosity")?);
    let inside = |materials: &[f64]| materials.iter().filter(|&&material| material >= 0.0).count() as f64;
    let (volume, mut voids) =
        (inside(&materials) * axes[0].width(0) * axes[1].width(0), simulation.diagnostics().voids);
    [&mut voids.microporosity, &mut voids.cavities, &mut voids.pipe]
        .into_iter()
        .for_each(|void| *void *= 100.0 / volume);
    let lowest = values(&simulation, "pipe")?.iter().position(|&pipe| pipe > 0.5);
    let rows = materials.chunks(nx).zip(pores.chunks(nx)).enumerate().map(|(row, (materials, pores))| {
        let sum: f64 = materials.iter().zip(pores).filter(|cell| *cell.0 >= 0.0).map(|cell| cell.1).sum();
        (100.0 * sum / inside(materials), 1e3 * axes[1].centre(row))
    });
    let pipe_depth = lowest.map_or(0.0, |cell| 1e3 * (axes[1].end() - axes[1].faces()[cell / nx]));
    Ok(Casting { voids, pipe_depth, profile: rows.collect() })
}

/// Sets an unfed casting's voids against what Table I's densities leave empty, with Scheil's share of eutectic.
fn check_total(bench: &mut Bench, label: &str, casting: &Casting) {
    let eutectic = (4.5_f64 / 33.2).powf(1.0 / (1.0 - 0.173));
    let demanded = 100.0 * (1.0 - 2440.0 / (2620.0 * (1.0 - eutectic) + 3400.0 * eutectic));
    bench.check(VOLUME, format!("{label}: pores, cavities and pipe, % of the mould"), casting.all_voids(), demanded);
}

const MORE: Criterion = PEQUET.judges("trend of the voids", Above, TREND);

pub(super) const L_CASTING: Benchmark = Benchmark {
    name: "l-casting",
    title: "Gas porosity in a sand casting",
    compared_with: PEQUET,
    wrong_input: WrongInput { case: "l-casting", set: "materials.al-cu.solid_density=2650", error: "1 % high" },
    run: l_casting,
};

fn l_casting(bench: &mut Bench) -> Result<(), Error> {
    const SOUND: Criterion =
        MASS.judges("voids, %", Absolute(0.0), "With a riser and no gas, nothing can open a void.");
    const PORES: Criterion = PEQUET.judges(
        "microporosity",
        Relative(0.5),
        "They give around 0.5 % or lower, and as much as 1.1 %, for a casting of unknown size. Ours is a mean, so only the order is judged.",
    );
    let mut fed = |gas: f64| cast(bench, "l-casting", &changes!["porosity.gas_content={gas} cc/100 g"]);
    let (none, usual, twice) = (fed(0.0)?, fed(0.15)?, fed(0.3)?);
    let (some, more) = (usual.voids.microporosity, twice.voids.microporosity);
    bench.check(SOUND, "fed, with no gas: all voids, %", none.all_voids(), 0.0);
    bench.check(PORES, "fed, 0.15 cc/100 g: microporosity, %", some, 0.5);
    bench.check(PORES, "fed, 0.3 cc/100 g: microporosity, %", more, 1.1);
    bench.check(MORE, "the second over the first", more / some, 2.0);
    let open = cast(bench, "l-casting", &changes!["boundaries.y_max.flow=FreeSurface"])?;
    bench.check(MORE, "no riser: the pipe, against all the pores of the fed casting, %", open.voids.pipe, some);
    check_total(bench, "no riser", &open);
    bench.show(
        Chart::new("The fed L: mean microporosity at each height", "microporosity, %", "y, mm")
            .line("0.15 cc/100 g", usual.profile)
            .line("0.3 cc/100 g", twice.profile),
    );
    Ok(())
}

pub(super) const Y_CASTING: Benchmark = Benchmark {
    name: "y-casting",
    title: "Pipe, cavity and pores with no riser",
    compared_with: PEQUET,
    wrong_input: WrongInput { case: "y-casting", set: "materials.al-cu.eutectic_density=3300", error: "3 % low" },
    run: y_casting,
};

fn y_casting(bench: &mut Bench) -> Result<(), Error> {
    const PORES: Criterion = PEQUET.judges("microporosity, %", Absolute(1.0), "They give a range, from 8 to 10 %.");
    const CAVITY: Criterion = PEQUET.judges(
        "cavity, %",
        Above,
        "They find a cavity, and give no size. 0.1 % of the mould is two default cells.",
    );
    const NO_CAVITY: Criterion = PEQUET.judges("cavity, %", Absolute(0.0), "They find that the cavity is gone.");
    const LESS: Criterion = Criterion { tolerance: Below, ..MORE };
    let fixed = cast(bench, "y-casting", &changes!["materials.al-cu.critical_solid_fraction=0"])?;
    let loose = cast(bench, "y-casting", &[])?;
    check_total(bench, "critical fraction 0", &fixed);
    check_total(bench, "critical fraction 0.2", &loose);
    let (more, fewer) = (fixed.voids.microporosity, loose.voids.microporosity);
    bench.check(CAVITY, "critical fraction 0: cavities, % of the mould", fixed.voids.cavities, 0.1);
    bench.check(PORES.known_miss(-2.0), "critical fraction 0: microporosity, %", more, 9.0);
    bench.check(NO_CAVITY, "critical fraction 0.2: cavities, %", loose.voids.cavities, 0.0);
    bench.check(
        MORE,
        "critical fraction 0.2: depth of the pipe, against that at 0, mm",
        loose.pipe_depth,
        fixed.pipe_depth,
    );
    bench.check(LESS, "critical fraction 0.2: microporosity, against that at 0, %", fewer, more);
    bench.show(
        Chart::new("The Y: mean microporosity at each height", "microporosity, %", "y, mm")
            .line("critical fraction 0", fixed.profile)
            .line("0.2", loose.profile),
    );
    Ok(())
}
