//! The heat that the flow carries.

use meltfront_mesh::Tally;

use super::{Energy, Heat};
use crate::medium::Medium;
use crate::transport::{Carrier, Transport};

impl<const D: usize> Energy<D> {
    /// Sets the heating by convection: at this moment if it is implicit, or else over a step of `dt`.
    pub(super) fn convect(
        &mut self,
        heat: &mut Heat,
        medium: &Medium<D>,
        carrier: Carrier<D>,
        dt: f64,
        cautious: bool,
    ) {
        let grid = &*self.balance.grid;
        let mut transport = Transport {
            grid,
            carrier,
            conductance: &self.balance.conductance,
            conductance_scale: if cautious { 0.0 } else { 1.0 / medium.liquid_capacity() },
            bounded: true,
        };
        transport.bounded = cautious || transport.outruns_diffusion();
        if cautious {
            heat.extremes = self.start_extremes;
        }
        let [properties, stages] = self.scratch.as_chunks_mut::<2>().0 else { unreachable!("four fields") };
        let temperature = if carrier.implicit { &heat.temperature } else { &self.start_temperature };
        medium.liquid_enthalpy(carrier.cells, heat, temperature, properties);
        let [carried, drift] = &*properties;
        if cautious {
            transport.convect_in_short_steps(&mut heat.convection, carried, dt * carrier.pace, stages);
        } else {
            transport.convect(&mut heat.convection, transport.midway(carried, drift, dt * carrier.pace, stages));
        }
        // The melt enters at the temperature of the cell it enters.
        if let Some(feed) = carrier.feed {
            Tally([self.fed_heat], []) = carrier.cells.update_and_tally(
                &mut heat.convection,
                #[inline(always)]
                |c, rate| {
                    let fed = feed[c] * carried[c];
                    (carrier.pace * (rate + fed * grid.inverse_volume(c)), Tally([carrier.pace * fed], []))
                },
            );
        }
    }
}
