//! The decisions round a step: its length, its passes, and when a run is steady; and the account of its work.

mod coupling;
mod long_steps;
mod settling;
mod statistics;
mod stepper;

pub(crate) use coupling::Coupling;
pub(crate) use long_steps::LongSteps;
pub(crate) use settling::Settling;
pub use statistics::{Shortfall, Stage, Statistics, StepReport};
pub(crate) use stepper::{Bound, Change, Clock, Stepper};
