//! How a quantity is judged: against what, how closely, and why that closely.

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
    /// The kind in a word, and the source.
    pub fn parts(self) -> (&'static str, &'static str) {
        match self {
            Self::Exact(source) => ("exact", source),
            Self::Published(source) => ("published", source),
            Self::Experiment(source) => ("experiment", source),
            Self::CrossCheck(source) => ("cross-check", source),
        }
    }
}

/// How near a value must be to its reference.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Tolerance {
    Relative(f64),
    Absolute(f64),
    /// Strictly, so that a trend fails when nothing changes.
    Above,
    Below,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Criterion {
    pub evidence: Evidence,
    /// What is judged, in a few words and with its unit, for the summary.
    pub subject: &'static str,
    pub tolerance: Tolerance,
    /// Why the tolerance is what it is.
    pub reason: &'static str,
    /// See [`Criterion::known_miss`].
    pub miss_bound: Option<f64>,
}

impl Evidence {
    /// A criterion with this as its reference.
    pub const fn judges(self, subject: &'static str, tolerance: Tolerance, reason: &'static str) -> Criterion {
        Criterion { evidence: self, subject, tolerance, reason, miss_bound: None }
    }
}

impl Criterion {
    /// Admits a miss as far as `bound`. That is an error with its sign, in the terms of the tolerance; for `Above` and
    /// `Below` it is a value. Set it just past today's figure, and say in `validation_notes.md` why the miss is there.
    pub const fn known_miss(self, bound: f64) -> Self {
        Self { miss_bound: Some(bound), ..self }
    }

    /// The same, if a table of known misses has a bound for `key`.
    pub fn known_miss_in<K: PartialEq>(self, misses: &[(K, f64)], key: K) -> Self {
        Self { miss_bound: misses.iter().find(|miss| miss.0 == key).map(|miss| miss.1), ..self }
    }
}
