//! The heat that the flow carries.

use meltfront_mesh::{Cover, Field};

use super::{Energy, Heat};
use crate::Scheme;
use crate::medium::Medium;
use crate::transport::Transport;

impl<const D: usize> Energy<D> {
    /// Sets the heating by convection: over an explicit step of `dt`, or else at this moment.
    pub fn convect(&mut self, heat: &mut Heat, medium: &Medium, (cells, flux): (&Cover<D>, &[Field; D]), scheme: Scheme, dt: Option<f64>) {
        let transport = Transport {
            grid: &self.balance.grid,
            cells,
            flux,
            conductance: &self.balance.conductance,
            conductance_scale: 1.0 / medium.liquid_capacity(),
            scheme,
            bounded: true,
        };
        // What divergence the pressure solve left acts on the carried value, so keep that value small.
        let freezing = medium.curve.state(0.0).temperature;
        let reference = 0.5 * (heat.extremes.hottest + heat.extremes.coldest.max(freezing).min(heat.extremes.hottest));
        let [properties, stages] = self.scratch.as_chunks_mut::<2>().0 else { unreachable!("four fields") };
        medium.liquid_enthalpy(cells, heat, reference, properties);
        let [carried, drift] = &*properties;
        let carried = dt.map_or(carried, |dt| transport.midway(carried, drift, dt, stages));
        transport.convect(&mut heat.convection, carried);
    }
}
