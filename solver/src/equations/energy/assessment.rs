//! Measuring what a pass and a step have changed.

use meltfront_mesh::{Real, Tally};
use meltfront_physics::select;

use super::Energy;
use crate::state::{Heat, Thermal};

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

impl<const D: usize, R: Real> Energy<D, R> {
    /// The largest change of enthalpy in a pass, over the enthalpy's spread (with the latent heat, in a cell that is
    /// changing phase).
    pub fn change_in_pass(&self, Thermal { heat, medium, .. }: &mut Thermal<D>, first: bool) -> f64 {
        let (sensible, latent) = (heat.spread * medium.liquid_capacity(), medium.latent_heat());
        let Heat { enthalpy, liquid_fraction, remembered, .. } = heat;
        let Tally([], [change]) = medium.cells().update_and_tally(
            remembered,
            #[inline(always)]
            |c, last| {
                let scale = sensible + select((liquid_fraction[c] > 0.0) & (liquid_fraction[c] < 1.0), latent, 0.0);
                (enthalpy[c], Tally([], [(enthalpy[c] - select(first, enthalpy.before[c], last)).abs() / scale]))
            },
        );
        change
    }

    /// Sets the heating by conduction over the step just solved, and measures it.
    pub fn assess(&self, Thermal { heat, medium, .. }: &mut Thermal<D>) -> HeatChange {
        let (grid, dt, initial) = (&*self.balance.grid, self.balance.weights.dt, self.usual_potential);
        let Heat { enthalpy, potential, potential_rate, liquid_fraction, conduction, convection, spread, .. } = heat;
        let (per_second, is_sharp) = (1.0 / dt, self.balance.front.is_some());
        let Tally([surprise, departure, warming], [melting, heated]) = self.balance.cells.update_and_tally(
            &mut conduction.now,
            #[inline(always)]
            |c, _| {
                let change = potential[c] - potential.before[c];
                let conducted = (enthalpy[c] - enthalpy.before[c]) * per_second - convection[c];
                let (surprise, departure, volume) =
                    (change - dt * potential_rate[c], potential[c] - initial, grid.volume(c));
                // A cell that a sharp front lets go of takes up its own temperature at once, in a step of any length.
                let was_held = is_sharp & (liquid_fraction.before[c] > 0.0) & (liquid_fraction.before[c] < 1.0);
                let surprise = select(was_held, 0.0, surprise);
                let squares = [volume * surprise * surprise, volume * departure * departure, volume * change * change];
                let melted = (liquid_fraction[c] - liquid_fraction.before[c]).abs();
                (
                    conducted,
                    Tally(squares, [melted, select(melted > 0.0, (enthalpy[c] - enthalpy.before[c]).abs(), 0.0)]),
                )
            },
        );
        self.balance.walls.add(&mut conduction.now, |face| -face.given * face.inverse_volume);
        for guest in &self.balance.walls.guests.faces {
            conduction.now[guest.cell] -=
                self.balance.weights.new * per_second * guest.exchange(potential) * guest.inverse_volume;
        }
        // A sharp front's fraction also moves as its place is reckoned anew, which no shorter step would lessen.
        let latents = medium
            .bodies
            .iter()
            .filter(|body| body.material.melts())
            .map(|body| body.material.density * body.material.latent_heat);
        let melting = self
            .balance
            .front
            .as_ref()
            .map_or(melting, |_| melting.min(heated / latents.fold(f64::INFINITY, f64::min)));
        let latent_weight = (medium.latent_heat() / (*spread * medium.liquid_capacity())).min(1.0);
        let full_scale = medium.bodies.iter().map(|body| body.volume).sum::<f64>() * *spread * *spread;
        HeatChange {
            error: (surprise / (departure + 1e-4 * full_scale)).sqrt(),
            melting: melting * latent_weight,
            warming: (warming / full_scale).sqrt(),
        }
    }
}
