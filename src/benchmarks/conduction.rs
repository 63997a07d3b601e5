//! Phase change without flow.

use meltfront_validation::neumann::{Neumann, Phase};
use meltfront_validation::norms::root_mean_square;

use super::Tolerance::{AtLeast, Relative};
use super::{Bench, Check, Evidence, cells, front_position};
use crate::{Error, Simulation};

pub(super) fn neumann(bench: &mut Bench) -> Result<(), Error> {
    const EXACT: Evidence = Evidence::Exact("Neumann's solution");
    let (ice, water) = (Phase { conductivity: 2.2, capacity: 2.1e6 }, Phase { conductivity: 0.56, capacity: 4.2e6 });
    let freezing = Neumann {
        growing: ice,
        original: water,
        latent_heat: 3.34e8,
        wall: 253.15,
        melting_point: 273.15,
        initial: 278.15,
    };
    let melting = Neumann { growing: water, original: ice, wall: 353.15, initial: 271.15, ..freezing };
    // The slab is long enough for its far end not to be felt: ice carries heat eight times as fast as water.
    for (name, exact, length) in [("freezing", freezing, 0.2), ("melting", melting, 0.5)] {
        let mut errors = Vec::new();
        for count in [50, 200, 800] {
            let setting = [
                format!("initial.temperature={}", exact.initial),
                format!("boundaries.x_min.heat=Temperature({})", exact.wall),
                format!("mesh.x.length={length}"),
            ];
            let case = bench.case("neumann", &[&cells(&[count])[..], &setting].concat())?;
            let mut simulation = Simulation::new(&case);
            // The error swings as the front crosses each cell, so it is sampled at many times.
            let mut shares = Vec::new();
            for time in (10..=20).map(|twentieth| case.end_time() * f64::from(twentieth) / 20.0) {
                bench.advance(&mut simulation, time)?;
                shares.push(front_position(&simulation, "melt") / exact.front(time) - 1.0);
            }
            errors.push(root_mean_square(shares));
            if count == 200 {
                let (ours, reference) = (front_position(&simulation, "melt"), exact.front(case.end_time()));
                bench.findings.add(
                    EXACT,
                    Check::new(format!("{name}: front after 5 h on 200 cells, m"), ours, reference, Relative(0.003)),
                );
            }
        }
        let gain = (errors[0] / errors[1]).min(errors[1] / errors[2]);
        bench.findings.add(
            EXACT,
            Check::new(format!("{name}: least fall of the error, 50 → 200 → 800 cells"), gain, 3.0, AtLeast),
        );
    }
    Ok(())
}
