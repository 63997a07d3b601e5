//! The heat that the flow carries.

use super::{Energy, Heat};
use crate::medium::Medium;
use crate::transport::{Carrier, Transport};

impl<const D: usize> Energy<D> {
    /// Sets the heating by convection: at this moment if it is implicit, or else over a step of `dt`.
    pub(super) fn convect(&mut self, heat: &mut Heat, medium: &Medium, carrier: Carrier<D>, dt: f64, cautious: bool) {
        let transport = Transport {
            grid: &self.balance.grid,
            carrier,
            conductance: &self.balance.conductance,
            conductance_scale: if cautious { 0.0 } else { 1.0 / medium.liquid_capacity() },
            bounded: true,
        };
        if cautious {
            // The first try has overwritten the temperatures that the step started with.
            heat.enthalpy.copy_from(&self.balance.start_enthalpy);
            medium.resolve(&self.balance.cells, heat);
            heat.extremes = self.start_extremes;
        }
        // What divergence the pressure solve left acts on the carried value, so keep that value small.
        let freezing = medium.curve.state(0.0).temperature;
        let reference = 0.5 * (heat.extremes.hottest + heat.extremes.coldest.max(freezing).min(heat.extremes.hottest));
        let [properties, stages] = self.scratch.as_chunks_mut::<2>().0 else { unreachable!("four fields") };
        medium.liquid_enthalpy(carrier.cells, heat, reference, properties);
        let [carried, drift] = &*properties;
        if cautious {
            transport.convect_in_short_steps(&mut heat.convection, carried, dt, stages);
        } else {
            transport.convect(&mut heat.convection, transport.midway(carried, drift, dt, stages));
        }
    }
}
