//! The ways in which a step that was kept can fall short. Each is counted, so that the run can warn of it.

/// Something that a step did in place of what was asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shortfall {
    /// It was still too long for its aim of accuracy, however often it had been shortened.
    InaccurateStep,
    /// Even the cautious scheme left the range of the walls' and the starting temperatures.
    Overshoot,
    /// A cell needed more substeps than solute may take, and gave its solute up too slowly.
    SoluteHeldBack,
    /// No flux without divergence was found for a changed domain, and the liquid was brought to rest.
    FlowStopped,
    /// A free surface rose above the mesh, and its top cells hold the excess.
    Overflow,
}

impl Shortfall {
    /// Every kind.
    pub const ALL: &[Self] =
        &[Self::InaccurateStep, Self::Overshoot, Self::SoluteHeldBack, Self::FlowStopped, Self::Overflow];

    /// Its name in the summary.
    pub fn name(self) -> &'static str {
        match self {
            Self::InaccurateStep => "inaccurate_step",
            Self::Overshoot => "overshoot",
            Self::SoluteHeldBack => "solute_held_back",
            Self::FlowStopped => "flow_stopped",
            Self::Overflow => "overflow",
        }
    }
}
