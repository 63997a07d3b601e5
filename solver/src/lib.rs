//! The finite-volume solver: energy with phase change, buoyant flow through mush, and the time step.
//!
//! This is an implementation crate of `meltfront`, which holds the stable API. It reads and writes no
//! file and prints nothing. Start at `engine/mod.rs`, which holds the time step.

mod archive;
mod beam;
mod boundary;
mod census;
mod coupling;
mod domain;
mod energy;
mod engine;
mod error;
mod flow;
mod footprint;
mod forcing;
mod freezing;
mod ledger;
mod linear;
mod loose;
mod medium;
mod melt_pool;
mod observe;
#[cfg(test)]
mod orders;
mod pools;
mod porosity;
mod problem;
mod regions;
mod settling;
mod shortfall;
mod simulation;
mod solute;
mod start;
mod stepper;
mod transport;

pub use archive::Archive;
pub use beam::Beam;
pub use boundary::*;
pub use census::Census;
pub use error::{Limit, RunError, StepError};
pub use footprint::{Beside, Bounds, Footprints, Touch};
pub use forcing::Forcing;
pub use melt_pool::PoolSize;
pub use porosity::Voids;
pub use problem::*;
pub use regions::Regions;
pub use shortfall::Shortfall;
pub use simulation::{Boiling, CellField, Diagnostics, Simulation, Stage, Statistics, StepReport};
pub use start::Start;
