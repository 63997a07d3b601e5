//! Why a step, or a whole run, can fail.

/// Why one attempt at a step was thrown away.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum StepError {
    /// An iteration stalled or met a number that is not finite.
    #[error("the {0} equation did not converge")]
    NotConverged(&'static str),
    /// SIMPLE's passes stalled.
    #[error("the SIMPLE iterations did not converge")]
    CouplingStalled,
    /// The liquid sped up too much within the step for explicit convection.
    #[error("the Courant number rose to {0:.3e}")]
    TooFast(f64),
    /// More heat was drawn out than the material holds.
    #[error("the temperature fell below absolute zero")]
    BelowAbsoluteZero,
}

impl StepError {
    fn remedy(self) -> &'static str {
        match self {
            Self::BelowAbsoluteZero => {
                "A boundary draws more heat than can reach it: lessen its flux, or end the run sooner."
            }
            Self::CouplingStalled => "Lower solver.relaxation, or use the algorithm Piso.",
            _ => "Check the units of the properties and the boundary values, and that the grid resolves the flow.",
        }
    }
}

/// A run that cannot go on. The simulation still holds its last good state.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error(
    "the run cannot go on from t = {time:.6e} s: {cause} near (x, y, z) = ({:.4e}, {:.4e}, {:.4e}) m, even with a step of {step:.2e} s. {}",
    place[0], place[1], place[2], cause.remedy()
)]
#[non_exhaustive]
pub struct RunError {
    /// The time reached, s.
    pub time: f64,
    /// The last step tried, s.
    pub step: f64,
    /// What went wrong in it.
    pub cause: StepError,
    /// The centre of the cell where it was worst, m.
    pub place: [f64; 3],
}
