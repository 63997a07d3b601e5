//! The equations. Each is stated once, at the head of its module, and owns its part of the state.

mod energy;
mod flow;
mod porosity;
mod solute;

pub use energy::Boiling;
pub(crate) use energy::{Energy, HeatChange};
#[cfg(test)]
pub(crate) use flow::Viscosity as Stress;
pub(crate) use flow::{Flow, FlowChange, FlowRates, Resistances};
pub(crate) use porosity::Porosity;
pub use porosity::Voids;
pub(crate) use solute::{Carried, Solute};
