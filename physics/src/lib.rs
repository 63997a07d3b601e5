//! Materials and the laws that hold at one point of them. All quantities are SI.
//!
//! This is an implementation crate of `meltfront`, which holds the stable API. It knows no mesh.

mod drag;
mod linear_curve;
mod material;
mod table;

pub use drag::{Drag, Mush};
pub use linear_curve::{LinearCurve, PhaseState};
pub use material::{Liquid, Material, Melting, PerPhase};
pub use table::Table;

/// Chooses between two values without a branch, so that the calling kernel stays vector code.
pub use std::hint::select_unpredictable as select;

/// The larger of two numbers, as one vector instruction. Gives `b` if either is NaN.
#[inline(always)]
pub fn larger(a: f64, b: f64) -> f64 {
    select(a > b, a, b)
}

/// The smaller of two numbers, as one vector instruction. Gives `b` if either is NaN.
#[inline(always)]
pub fn smaller(a: f64, b: f64) -> f64 {
    select(a < b, a, b)
}
