//! Tests that need more than one layer.

mod darcy;
mod layers;
mod orders;
