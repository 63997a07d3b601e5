//! What keeps buoyancy stable in a long step, and the measure of what that costs.
//!
//! A change of velocity `δu` changes the buoyancy by `−dt g (δu·∇w)` within a step. Left explicit, that makes waves grow. So a
//! false inertia `E` of about that size resists the change. It acts on `δu` alone, and leaves a steady state as it is.

use meltfront_mesh::{Cell, Field, Metrics, Real, Tally, sum_axes};
use meltfront_physics::larger;

use super::{Flow, Motion};
use crate::problem::length;
use crate::state::{Passages, Thermal};

/// `E` over `dt |g| |∇w|`. In a boundary layer viscosity does most of the work, and more would make a front lag.
const IN_LAYERS: f64 = 0.05;

/// `E` over `dt N²` in stable layers, where nothing else may damp a wave. An inviscid one needs about this much.
const IN_STRATA: f64 = 0.35;

/// `E` over `dt` times the square of the frequency at which a free surface and its temperature drive each other.
pub(super) const AT_SURFACE: f64 = 0.4;

/// Rates of work on a step's change of velocity, each over that of the true resistances: inertia, viscosity and drag.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Resistances {
    pub inertia: f64,
    /// Of `E`. The flow lags by this many steps.
    pub damping: f64,
    /// Of buoyancy where the liquid is top-heavy, which drives the change on. A plume grows by this share in the step.
    pub overturning: f64,
}

/// The mean gradient of a field over a cell's two faces along an axis, and that of its size. A closed face has none.
#[inline(always)]
fn slopes<const D: usize, R: Real>(
    metrics: &Metrics<D, R>,
    open: &[Field<R>; D],
    field: &Field<R>,
    c: Cell,
    axis: usize,
) -> (R, R) {
    let above = c.above(axis);
    let (lower, upper) =
        (open[axis][c] * metrics.gradient(field, c, axis), open[axis][above] * metrics.gradient(field, above, axis));
    (R::HALF * (lower + upper), R::HALF * (lower.abs() + upper.abs()))
}

impl<const D: usize, R: Real> Flow<D, R> {
    /// `E`, 1/s.
    pub(super) fn find_damping(&self, weight: &Field<R>, dt: f64) -> Field<R> {
        let (metrics, Passages { cells, open, .. }) = (self.grid.metrics::<R>(), &self.passages);
        let in_layers = R::of(IN_LAYERS * dt * length(self.problem.gravity));
        let (in_strata, mut damping) =
            (self.problem.gravity.map(|pull| R::of(IN_STRATA * dt * pull)), self.scratch.field(cells));
        cells.update(
            &mut damping,
            #[inline(always)]
            |c, _| {
                larger(
                    in_layers * sum_axes!(|axis| slopes(metrics, open, weight, c, axis).1),
                    sum_axes!(|axis| in_strata[axis] * slopes(metrics, open, weight, c, axis).0),
                )
            },
        );
        damping
    }

    /// Weighs the forces on the change of velocity over a step of `dt`.
    pub(super) fn weigh_resistances(&mut self, thermal: &Thermal<D>, dt: f64) -> Resistances {
        let (weight, damping) = (self.find_drag_and_weight(thermal, 1.0, 0.0), self.damping.take());
        let (metrics, Motion { velocity, drag, .. }) = (self.grid.metrics::<R>(), &self.motion);
        let (Passages { cells, open, .. }, viscous) = (&self.passages, &self.viscosity.conductance);
        let (gravity, slowing) = (self.problem.gravity.map(R::of), damping.as_ref().unwrap_or(drag));
        let per_speed = R::of(1.0 / self.rates.speed.max(self.negligible_speed));
        let change = {
            #[inline(always)]
            |c: Cell, component: usize| (velocity[component][c] - velocity.before[component][c]) * per_speed
        };
        let Tally([moved, resisted, damped, lifted], []) = cells.tally(
            #[inline(always)]
            |c| {
                let square = metrics.volume(c) * sum_axes!(|component| change(c, component) * change(c, component));
                let sheared = sum_axes!(|axis| {
                    let squares = sum_axes!(|component| {
                        let rise = change(c, component) - change(c.below(axis), component);
                        rise * rise
                    });
                    viscous[axis][c] * squares
                });
                let stability = sum_axes!(|axis| gravity[axis] * slopes(metrics, open, &weight, c, axis).0);
                Tally(
                    [square, drag[c] * square + sheared, slowing[c] * square, larger(-stability, R::ZERO) * square],
                    [],
                )
            },
        );
        let all = (moved / dt + resisted).max(f64::MIN_POSITIVE);
        Resistances {
            inertia: moved / dt / all,
            damping: damping.map_or(0.0, |_| damped / all),
            overturning: dt * lifted / all,
        }
    }
}
