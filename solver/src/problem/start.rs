//! The state that another run reached, for a problem to start from.

use std::collections::BTreeMap;

use meltfront_mesh::Mesh;

/// Another run's state.
#[derive(Debug, PartialEq)]
pub struct Start {
    /// Its grid.
    pub mesh: Mesh,
    /// The temperature of its `initial`, from which a material that never melts measures its enthalpy, K.
    pub origin: f64,
    /// For each of its materials, the number of the same material in the new problem.
    pub materials: Vec<Option<usize>>,
    /// Those of [`Simulation::carried_fields`](crate::Simulation::carried_fields) that it has, cell by cell.
    pub fields: BTreeMap<String, Vec<f64>>,
}

impl Start {
    /// The fields that every start must have.
    pub const REQUIRED: &[&str] = &["marks", "enthalpy"];

    /// Whether its run had a falling surface. The cells above that would be filled again.
    pub fn has_fallen(&self) -> bool {
        self.fields.get("fed").is_some_and(|fed| fed.iter().any(|&fed| fed < 0.0))
    }
}
