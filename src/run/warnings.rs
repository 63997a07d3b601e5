//! What a run warns of as it goes, each thing once.

use meltfront_physics::Mush;

use super::{Event, Run};
use crate::{Diagnostics, StepReport};

/// Past this `Pe*`, flow carries more heat across the mush than conduction does (Ebrahimi et al.).
const SENSITIVE_ABOVE: f64 = 1.0;

/// A larger gap in the balance of a casting's voids is warned of.
const VOIDS_ADD_UP_TO: f64 = 1e-3;

impl Run<'_> {
    /// `before` is the time that the step began at.
    pub(super) fn warn_of_step(&mut self, before: f64, report: StepReport) {
        if (report.limited || report.failures > 0) && self.case.problem().numerics.step.is_some() {
            self.warn_once("steps shorter than time.step were needed", || format!(
                "({:.3e} s) from t = {before:.4e} s\nhelp: remove time.step to have the step chosen for you; only the algorithm Simple can pass a Courant number of 1 or 2",
                report.step
            ));
        }
        if report.boils {
            self.warn_once("the surface passes the boiling point, with no evaporation to cool it,", || format!(
                "at t = {:.4e} s\nhelp: add `evaporation: true` to that boundary; the recoil of the vapour and any keyhole are not modelled",
                before + report.step
            ));
        }
    }

    pub(super) fn warn_of_state(&mut self, now: &Diagnostics) {
        let mut liquids = self.case.problem().materials.iter().filter_map(|material| material.liquid.as_ref());
        let (peclet, time, gap) = (self.results.mush_peclet, now.time, now.voids.error);
        if peclet > SENSITIVE_ABOVE && liquids.any(|liquid| matches!(liquid.mush, Mush::CarmanKozeny { .. })) {
            self.warn_once("the answer will depend on the mushy constant:", || format!(
                "the mush Péclet number is {peclet:.1} at t = {time} s\nhelp: measure how much with `meltfront study DIR --mush 1e4,1e6,1e8`"
            ));
        }
        if gap > VOIDS_ADD_UP_TO {
            self.warn_once("the voids do not add up to the shrinkage:", || format!(
                "they are off by {gap:.1e} of it at t = {time} s\nhelp: liquid that swells as it freezes in a closed region has nowhere to go; check that solid_density and eutectic_density are above that of the last liquid"
            ));
        }
    }

    pub(super) fn announce(&mut self, warning: &str) {
        tracing::warn!("{warning}");
        (self.watch)(Event::Warning(warning));
    }

    /// Warns, unless a warning with this opening has been given.
    pub(super) fn warn_once(&mut self, opening: &str, rest: impl FnOnce() -> String) {
        if !self.warnings.iter().any(|warning| warning.starts_with(opening)) {
            let warning = format!("{opening} {}", rest());
            self.announce(&warning);
            self.warnings.push(warning);
        }
    }
}
