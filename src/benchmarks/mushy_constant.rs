//! When the mushy constant matters: the findings of Ebrahimi, Kleijn and Richardson (Energies 12, 2019).

use meltfront_validation::norms::greatest;

use super::Tolerance::{Above, Below, Relative};
use super::{Bench, Benchmark, Criterion, Evidence, WrongInput, changes};
use crate::report::Chart;
use crate::study::{self, Sample};
use crate::{Case, Error};

const EBRAHIMI: Evidence = Evidence::Published("Ebrahimi et al. 2019");

pub(super) const MUSHY_CONSTANT: Benchmark = Benchmark {
    name: "mushy-constant",
    title: "When the mushy constant matters",
    compared_with: EBRAHIMI,
    wrong_input: WrongInput {
        case: "gallium",
        set: "materials.gallium.melting=Range(solidus: 302.93, liquidus: 303.93)",
        error: "a range of 1 K for a pure metal",
    },
    run: |bench| refine_gallium(bench).and_then(|()| widen_the_range(bench)),
};

/// `Δφ` and `Γ` between mushy constants of 1e4 and 1e8, and the larger `Pe*`, as `meltfront study --mush` finds them.
fn sensitivity(bench: &mut Bench, case: &Case) -> Result<[f64; 3], Error> {
    let mut sample = |constant| -> Result<_, Error> {
        Ok(Sample::new(case, &bench.finish(&study::with_mush(case, constant)?.case)?))
    };
    let (open, dense) = (sample(1e4)?, sample(1e8)?);
    let [fraction, front] = open.sensitivity(&dense);
    Ok([fraction, front, greatest([open.mush_peclet, dense.mush_peclet])])
}

fn refine_gallium(bench: &mut Bench) -> Result<(), Error> {
    const FALLS: Criterion = EBRAHIMI.judges(
        "fall of sensitivity",
        Above,
        "With a sharp front the sensitivity vanishes with the cell size. A fall of 2 is an order of one half.",
    );
    const STAYS: Criterion = EBRAHIMI.judges(
        "fall of sensitivity",
        Below,
        "With a melting range it stays, which is a fall of 1. The limit lies halfway to the sharp front's.",
    );
    const ORDER: Criterion = EBRAHIMI.judges(
        "order",
        Relative(0.25),
        "They call the orders about 2 and 1. Their fits give 1.78 and 0.96, with standard errors of 10 and 7 % if each has four points.",
    );
    let factors = if bench.full { [0.5, 1.0, 2.0] } else { [0.25, 0.5, 1.0] };
    let mut chart = Chart::new("Gallium: sensitivity to the mushy constant", "cell size, mm", "Γ");
    for (name, liquidus) in [("sharp", 302.93), ("4 K range", 306.93)] {
        // With central differences the rolls merge irregularly, and any two runs drift apart by as much as the
        // constant moves them. The power law keeps the rolls steady.
        let setting = changes![
            "materials.gallium.melting=Range(solidus: 302.93, liquidus: {liquidus})",
            "time.end=600",
            "solver.convection=PowerLaw"
        ];
        let (case, mut found) = (bench.case("gallium", &setting)?, Vec::new());
        for factor in factors {
            found.push(sensitivity(bench, &study::refined(&case, factor)?.case)?);
        }
        for (n, (measure, order, miss)) in [("Δφ", 2.0, -0.57), ("Γ", 1.0, -0.44)].into_iter().enumerate() {
            let fall = found[0][n] / found[2][n];
            let quantity = format!("gallium, {name}: fall of {measure} over two halvings of the cells");
            if name == "sharp" {
                bench.check(FALLS, quantity, fall, 2.0);
                bench.check(
                    ORDER.known_miss(miss),
                    format!("gallium, {name}: order of {measure}"),
                    0.5 * fall.log2(),
                    order,
                );
            } else {
                bench.check(STAYS, quantity, fall, 1.5);
            }
        }
        chart.line(name, factors.iter().zip(&found).map(|(factor, found)| (88.9 / 84.0 / factor, found[1])));
    }
    bench.show(&chart);
    Ok(())
}

/// Their artificial material, with a Prandtl number of 0.1, near its steady state.
fn widen_the_range(bench: &mut Bench) -> Result<(), Error> {
    const PECLET: &str = "They find the constant matters where Pe* is well above 1, and not where it is well below: here, by a factor of 3.";
    const FRONT: &str = "At small Pe* their two fronts cover each other in a figure, and at large Pe* they part. A line is taken to be 0.005 of the width.";
    const CONTRAST: Criterion =
        EBRAHIMI.judges("contrast of Γ", Above, "They give a trend. A factor of 3 is taken as a clear one.");
    let count = if bench.full { 64 } else { 32 };
    let mut fronts = Vec::new();
    for (range, peclet_limit, side) in [(1.0, 0.3, Below), (200.0, 3.0, Above)] {
        let (solidus, liquidus, wide) = (1500.0 - 0.5 * range, 1500.0 + 0.5 * range, 2 * count);
        let setting = changes![
            "mesh=(x: (length: 0.2, cells: {wide}), y: (length: 0.1, cells: {count}))",
            "materials.tin=(density: 1e3, specific_heat: 1e3, conductivity: 10, viscosity: 1e-3, thermal_expansion: 1e-6, latent_heat: 1e5, \
             melting: Range(solidus: {solidus}, liquidus: {liquidus}))",
            "initial.temperature=1125",
            r#"boundaries={{"x_min": (heat: Temperature(1875)), "x_max": (heat: Temperature(1125))}}"#,
            "time.end=2000",
        ];
        let [_, front, peclet] = sensitivity(bench, &bench.case("tin", &setting)?)?;
        let label = format!("their material, {range} K range");
        bench.check(EBRAHIMI.judges("Pe*", side, PECLET), format!("{label}: Pe*"), peclet, peclet_limit);
        bench.check(EBRAHIMI.judges("Γ", side, FRONT), format!("{label}: Γ"), front, 0.005);
        fronts.push(front);
    }
    bench.check(CONTRAST, "Γ where Pe* is large, over that where it is small", fronts[1] / fronts[0], 3.0);
    Ok(())
}
