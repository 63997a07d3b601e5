//! Reports.

mod chart;

pub(crate) use chart::Chart;
