//! What must hold of all declared fields together.

use crate::{Location, Remap, Simulation};

#[test]
fn no_two_fields_share_a_name_and_no_face_is_remapped_by_volume() {
    let fields = Simulation::declarations();
    for (number, field) in fields.iter().enumerate() {
        assert!(fields[..number].iter().all(|other| other.name != field.name), "{field:?}");
        assert!(field.location == Location::Cells || matches!(field.remap, Remap::Flux | Remap::Derived), "{field:?}");
        // A new case reads its start from a checkpoint.
        assert!(field.remap == Remap::Derived || field.saved_since.is_some(), "{field:?}");
    }
}

#[test]
fn a_new_case_carries_over_what_every_release_has() {
    let carried = Simulation::carried_fields();
    for name in ["marks", "enthalpy", "mass", "solid", "fed", "solute", "share", "mobile", "velocity_x", "velocity_z"] {
        assert!(carried.iter().any(|carried| carried == name), "{name}");
    }
}
