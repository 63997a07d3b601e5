//! The finite-volume solver: energy with phase change, buoyant flow through mush, and the time step.
//!
//! This is an implementation crate of `meltfront`, which holds the stable API. It reads and writes no
//! file and prints nothing. Start at `engine.rs`, which holds the time step.

mod coupling;
mod energy;
mod engine;
mod error;
mod flow;
mod ledger;
mod linear;
mod medium;
mod pools;
mod problem;
mod simulation;
mod stepper;
mod transport;

pub use error::{RunError, StepError};
pub use problem::*;
pub use simulation::{CellField, Diagnostics, Simulation, Stage, Statistics, StepReport};
