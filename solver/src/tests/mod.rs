//! Tests that need more than one layer.

mod darcy;
mod declarations;
mod layers;
mod orders;
