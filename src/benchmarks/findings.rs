//! What a benchmark finds.

use crate::report::Chart;

/// What kind of reference a check has, and its source.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Evidence {
    /// An exact solution, a conservation law or a symmetry.
    Exact(&'static str),
    /// Somebody else's computation.
    Published(&'static str),
    Experiment(&'static str),
    /// A separate program written for this project, or this solver set against itself.
    CrossCheck(&'static str),
}

impl Evidence {
    pub const KINDS: [&str; 4] =
        ["Exact solutions and laws", "Published computations", "Experiments", "This project's own cross-checks"];

    /// The index into [`Evidence::KINDS`], and the source.
    pub fn parts(self) -> (usize, &'static str) {
        match self {
            Self::Exact(source) => (0, source),
            Self::Published(source) => (1, source),
            Self::Experiment(source) => (2, source),
            Self::CrossCheck(source) => (3, source),
        }
    }
}

/// How near a value must be to its reference.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Tolerance {
    Relative(f64),
    Absolute(f64),
    AtLeast,
    AtMost,
    /// The difference is stated, and nothing is claimed of it.
    Stated,
}

/// One quantity against its reference.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Check {
    pub quantity: String,
    pub ours: f64,
    pub reference: f64,
    pub tolerance: Tolerance,
}

impl Check {
    pub fn new(quantity: impl Into<String>, ours: f64, reference: f64, tolerance: Tolerance) -> Self {
        Self { quantity: quantity.into(), ours, reference, tolerance }
    }

    /// A NaN never passes.
    pub fn passes(&self) -> bool {
        let error = self.ours - self.reference;
        match self.tolerance {
            Tolerance::Relative(share) => error.abs() <= share * self.reference.abs(),
            Tolerance::Absolute(bound) => error.abs() <= bound,
            Tolerance::AtLeast => error >= 0.0,
            Tolerance::AtMost => error <= 0.0,
            Tolerance::Stated => error.is_finite(),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Findings {
    pub checks: Vec<(Evidence, Check)>,
    /// Our curves laid over the references.
    pub overlays: Vec<Chart>,
}

impl Findings {
    pub fn add(&mut self, evidence: Evidence, check: Check) {
        self.checks.push((evidence, check));
    }
}
