//! What a benchmark finds, and the verdict on it.

use super::criterion::{Criterion, Evidence, Tolerance};
use crate::report::Chart;

/// From best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Verdict {
    Ok,
    /// Outside the tolerance, but within the bound of a miss that is on record.
    KnownMiss,
    Miss,
}

/// One quantity against its reference.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Check {
    pub criterion: Criterion,
    pub quantity: String,
    pub ours: f64,
    pub reference: f64,
}

impl Check {
    /// The error in the terms of the tolerance. A one-sided check has only our value.
    pub fn error(&self) -> f64 {
        match self.criterion.tolerance {
            Tolerance::Relative(_) => self.ours / self.reference - 1.0,
            Tolerance::Absolute(_) => self.ours - self.reference,
            Tolerance::Above | Tolerance::Below => self.ours,
        }
    }

    pub fn verdict(&self) -> Verdict {
        let error = self.error();
        // With no bound, NaN fails each comparison.
        let bound = self.criterion.miss_bound.unwrap_or(f64::NAN);
        let (is_within, is_known) = match self.criterion.tolerance {
            Tolerance::Relative(allowed) | Tolerance::Absolute(allowed) => {
                (error.abs() <= allowed, (0.0..=1.0).contains(&(error / bound)))
            }
            Tolerance::Above => (self.ours > self.reference, self.ours >= bound),
            Tolerance::Below => (self.ours < self.reference, self.ours <= bound),
        };
        match (self.ours.is_finite() && self.reference.is_finite(), is_within, is_known) {
            (true, true, _) => Verdict::Ok,
            (true, false, true) => Verdict::KnownMiss,
            _ => Verdict::Miss,
        }
    }

    /// Ranks checks by their verdict, and then by the share of the tolerance that they use. A one-sided check has no
    /// error to report, so it comes after the others.
    fn severity(&self) -> (Verdict, bool, f64) {
        let (is_two_sided, share) = match self.criterion.tolerance {
            Tolerance::Relative(_) | Tolerance::Absolute(_) if self.error() == 0.0 => (true, 0.0),
            Tolerance::Relative(allowed) | Tolerance::Absolute(allowed) => (true, self.error() / allowed),
            Tolerance::Above => (false, self.reference / self.ours),
            Tolerance::Below => (false, self.ours / self.reference),
        };
        (self.verdict(), is_two_sided, share.abs())
    }
}

/// What a run conserves.
pub(crate) const BALANCES: [&str; 3] = ["energy", "solute", "mass"];

pub(crate) const BALANCE_TOLERANCE: f64 = 1e-10;

const BALANCE: Criterion = Evidence::Exact("conservation").judges(
    "balance",
    Tolerance::Absolute(BALANCE_TOLERANCE),
    "The scheme conserves to rounding, which adds up over the steps.",
);

#[derive(Clone, Debug, Default)]
pub(crate) struct Findings {
    /// A balance is among them only if it fails.
    pub checks: Vec<Check>,
    /// The worst error of each of the [`BALANCES`], where a run had it.
    pub imbalances: [Option<f64>; 3],
    /// Our curves laid over the references.
    pub overlays: Vec<Chart>,
    /// Why a run failed, if one did. The later checks were not made.
    pub failure: Option<String>,
}

impl Findings {
    /// Adds a check for each balance that fails.
    pub(super) fn judge_balances(&mut self) {
        let checks = BALANCES.into_iter().zip(self.imbalances).filter_map(|(name, error)| {
            Some(Check {
                criterion: BALANCE,
                quantity: format!("{name} balance, worst run"),
                ours: error?,
                reference: 0.0,
            })
        });
        self.checks.extend(checks.filter(|check| check.verdict() != Verdict::Ok));
    }

    /// The check with the worst verdict, and of those the furthest from its reference.
    pub fn worst(&self) -> Option<&Check> {
        self.checks.iter().max_by(|one, other| {
            let (one, other) = (one.severity(), other.severity());
            (one.0, one.1).cmp(&(other.0, other.1)).then(one.2.total_cmp(&other.2))
        })
    }

    /// That of the worst check. A benchmark that checked nothing, or did not finish, has missed.
    pub fn verdict(&self) -> Verdict {
        self.worst().filter(|_| self.failure.is_none()).map_or(Verdict::Miss, Check::verdict)
    }

    pub fn count(&self, verdict: Verdict) -> usize {
        self.checks.iter().filter(|check| check.verdict() == verdict).count()
    }
}

#[cfg(test)]
mod tests {
    use super::Tolerance::{Above, Absolute, Below, Relative};
    use super::Verdict::{KnownMiss, Miss, Ok};
    use super::*;

    fn check(tolerance: Tolerance, miss_bound: Option<f64>, ours: f64) -> Check {
        Check {
            criterion: Criterion { tolerance, miss_bound, ..BALANCE },
            quantity: String::new(),
            ours,
            reference: 10.0,
        }
    }

    #[test]
    fn a_known_miss_fails_when_it_grows_or_changes_side() {
        for (tolerance, bound) in [(Relative(0.1), 0.3), (Absolute(1.0), 3.0)] {
            let verdicts = [8.0, 9.5, 12.0, 14.0].map(|ours| check(tolerance, Some(bound), ours).verdict());
            assert_eq!(verdicts, [Miss, Ok, KnownMiss, Miss]);
            assert_eq!(check(tolerance, None, 12.0).verdict(), Miss);
        }
        assert_eq!([7.0, 10.0, 11.0].map(|ours| check(Above, Some(8.0), ours).verdict()), [Miss, KnownMiss, Ok]);
        assert_eq!([9.0, 10.0, 13.0].map(|ours| check(Below, Some(12.0), ours).verdict()), [Ok, KnownMiss, Miss]);
    }

    #[test]
    fn what_is_not_a_finite_number_misses() {
        for tolerance in [Relative(0.1), Absolute(1.0), Above, Below] {
            for value in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
                assert_eq!(check(tolerance, Some(3.0), value).verdict(), Miss);
                assert_eq!(Check { reference: value, ..check(tolerance, Some(3.0), 10.0) }.verdict(), Miss);
            }
        }
    }

    #[test]
    fn a_benchmark_is_as_bad_as_its_worst_check_balance_or_run() {
        assert_eq!(Findings::default().verdict(), Miss);
        let checks =
            vec![check(Absolute(1.0), None, 10.1), check(Relative(0.01), None, 10.05), check(Above, None, 10.01)];
        let sound = Findings { checks, imbalances: [Some(1e-15), None, None], ..Findings::default() };
        assert_eq!((sound.verdict(), sound.worst().unwrap().ours), (Ok, 10.05));
        assert_eq!(Findings { failure: Some(String::new()), ..sound.clone() }.verdict(), Miss);
        for (error, verdict) in [(1e-15, Ok), (1e-9, Miss), (f64::NAN, Miss)] {
            let mut findings = Findings { imbalances: [None, Some(error), None], ..sound.clone() };
            findings.judge_balances();
            assert_eq!(findings.verdict(), verdict);
        }
    }
}
