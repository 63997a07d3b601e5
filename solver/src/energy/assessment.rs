//! Measuring what a pass, a step and a run have changed.

use meltfront_mesh::{Field, Tally};
use meltfront_physics::select;

use super::{Energy, Heat};
use crate::medium::Medium;

/// How much a step changed, for choosing the next.
#[derive(Clone, Copy, Debug)]
pub(crate) struct HeatChange {
    /// How far the potential ended from its linear extrapolation, relative to all it has changed.
    pub error: f64,
    /// The largest change of liquid fraction, counted less where latent heat matters less.
    pub melting: f64,
    /// The root-mean-square change of potential, over the spread.
    pub warming: f64,
}

impl<const D: usize> Energy<D> {
    /// The largest difference between the enthalpy and that `remembered`, over the enthalpy's spread
    /// (with the latent heat, in a cell that is changing phase). Then remembers the present one.
    pub fn enthalpy_change(&self, heat: &Heat, medium: &Medium<D>, remembered: &mut Field, first: bool) -> f64 {
        let (start, sensible) = (&self.balance.start_enthalpy, heat.spread * medium.liquid_capacity());
        let latent = medium.latent_heat();
        let Tally([], [change]) = self.balance.cells.update_and_tally(
            remembered,
            #[inline(always)]
            |c, last| {
                let (enthalpy, fraction) = (heat.enthalpy[c], heat.liquid_fraction[c]);
                let scale = sensible + select((fraction > 0.0) & (fraction < 1.0), latent, 0.0);
                (enthalpy, Tally([], [(enthalpy - select(first, start[c], last)).abs() / scale]))
            },
        );
        change
    }

    /// Measures the step just solved, and leaves its rates ready for [`Energy::accept`].
    pub fn assess(&mut self, heat: &Heat, medium: &Medium<D>) -> HeatChange {
        let (grid, dt, initial) = (&*self.balance.grid, self.balance.weights.dt, self.usual_potential);
        let (start_enthalpy, start_potential, start_fraction) =
            (&self.balance.start_enthalpy, &self.balance.start_potential, &self.start_fraction);
        let [conduction, potential_rate, ..] = &mut self.scratch;
        let per_second = 1.0 / dt;
        let Tally([surprise, departure, warming], [melting]) = self.balance.cells.update_and_tally(
            (conduction, potential_rate),
            #[inline(always)]
            |c, _| {
                let change = heat.potential[c] - start_potential[c];
                let rates =
                    ((heat.enthalpy[c] - start_enthalpy[c]) * per_second - heat.convection[c], change * per_second);
                let (surprise, departure) = (change - dt * heat.potential_rate[c], heat.potential[c] - initial);
                let volume = grid.volume(c);
                let squares = [volume * surprise * surprise, volume * departure * departure, volume * change * change];
                (rates, Tally(squares, [(heat.liquid_fraction[c] - start_fraction[c]).abs()]))
            },
        );
        self.balance.walls.add(&mut self.scratch[0], |face| -face.given * face.inverse_volume);
        let latent_weight = (medium.latent_heat() / (heat.spread * medium.liquid_capacity())).min(1.0);
        let full_scale = self.volume * heat.spread * heat.spread;
        HeatChange {
            error: (surprise / (departure + 1e-4 * full_scale)).sqrt(),
            melting: melting * latent_weight,
            warming: (warming / full_scale).sqrt(),
        }
    }

    /// The energy stored since time zero, J.
    pub fn gained(&self, heat: &Heat) -> f64 {
        let (grid, usual) = (&*self.balance.grid, self.usual_enthalpy);
        let Tally([gained], []) = self.balance.cells.tally(
            #[inline(always)]
            |c| Tally([grid.volume(c) * ((heat.enthalpy[c] - usual) - heat.initial_offset[c])], []),
        );
        gained
    }
}
