//! Tests of the whole product, in one binary because each one linked costs seconds.

mod allocation;
mod alloys;
mod bad_input;
mod beams;
mod benchmarks;
mod castings;
mod command_line;
mod conservation;
mod effort;
mod evidence;
mod flow;
mod freezing_fields;
mod input_forms;
mod large_inputs;
mod materials;
mod random_cases;
mod regions;
mod restart;
mod stored_formats;
mod support;
mod symmetry;
mod tables;
mod walls;
