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
mod endings;
mod evidence;
mod flow;
mod freezing_fields;
mod histories;
mod input_forms;
mod invariance;
mod materials;
mod random_cases;
mod regions;
mod restart;
mod scenes;
mod stored_formats;
mod subjects;
mod support;
mod symmetry;
mod walls;
