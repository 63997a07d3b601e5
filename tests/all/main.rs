//! Tests of the whole product, in one binary because each one linked costs seconds.

mod allocation;
mod bad_input;
mod benchmarks;
mod command_line;
mod conservation;
mod flow;
mod random_cases;
mod stored_formats;
mod support;
mod symmetry;
mod walls;
