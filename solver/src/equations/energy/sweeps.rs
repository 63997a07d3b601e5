//! Short steps: each cell solves its own balance on the enthalpy curve, with its neighbours held.
//!
//! A round replaces each cell's curve by the two straight pieces at its nearest corner, and sweeps for the correction `δ` of
//! the potential. So one kernel serves every material, and single precision loses only digits of the correction. This nonlinear
//! Jacobi iteration contracts at least as fast as the linear one for the steepest piece, corners or not, so Chebyshev
//! acceleration applies. The fluxes then move the enthalpy, and another round follows if the true curve disagrees.

use meltfront_mesh::{Cell, Field, Real, Tally, greater, sum_axes};
use meltfront_physics::select;

use super::balance::Balance;
use crate::operators::Chebyshev;
use crate::state::Thermal;

/// The share of the tolerance that the residual is planned to end at.
const AIM: f64 = 0.8;

/// How often the acceleration may start anew, because the closing sweep found the residual too large.
const MOST_RESTARTS: usize = 8;

/// After this many rounds, Newton's method takes over.
const MOST_ROUNDS: usize = 6;

/// A round whose conductances are still to change takes its residual down to this share only.
const ROUGH: f64 = 0.1;

/// When the sweeps may stop.
#[derive(Clone, Copy)]
pub(super) struct Aim {
    /// The error of temperature that is always allowed, K.
    pub tolerance: f64,
    /// That which is allowed as a share of the first residual. That residual is how far the step strays from its
    /// extrapolation, and so measures the error of the time scheme itself.
    pub share: f64,
}

/// Each cell's answer to the heat `q` (W) that its neighbours' corrections send it: `δ = offset + gain · q`, and past the
/// corner `bend · (excess + q)` more.
struct Response<R: Real> {
    offset: Field<R>,
    gain: Field<R>,
    /// The heat that would take the cell beyond the corner if it were held there, W.
    excess: Field<R>,
    bend: Field<R>,
}

impl<const D: usize, R: Real> Balance<D, R> {
    /// Solves for the potential, and sets the enthalpy and all that follows from it. Counts the `sweeps`.
    /// `None` if cells keep circling round corners.
    pub(super) fn sweep(&mut self, thermal: &mut Thermal<D>, mut aim: Aim, sweeps: &mut usize) -> Option<()> {
        self.conserve(&mut thermal.heat, true);
        for round in 0..MOST_ROUNDS {
            let is_rough = round == 0 && thermal.medium.conductances_vary();
            let (response, mut correction) = self.respond(thermal, round == 0);
            let first = self.relax(
                &response,
                &mut correction,
                Aim { share: if is_rough { ROUGH } else { aim.share }, ..aim },
                sweeps,
            )?;
            aim = Aim { tolerance: aim.tolerance.max(aim.share * first), share: 0.0 };
            drop(response);
            self.correct(thermal, &correction, round == 0);

            let off_curve = thermal.resolve();
            let off_walls = self.walls.mismatch(&thermal.medium, &thermal.heat.potential, aim.tolerance);
            if greater(off_curve, off_walls).is_nan() {
                return None;
            } else if is_rough {
                self.conduct(thermal, false);
            } else if off_walls > aim.tolerance {
                self.linearise_walls(&thermal.medium, |c| thermal.heat.potential[c]);
            } else if off_curve <= aim.tolerance {
                return Some(());
            } else {
                continue;
            }
            self.conserve(&mut thermal.heat, false);
        }
        None
    }

    /// The response about the present potential and its enthalpy, or `from_start` about the earlier one; and a first correction.
    fn respond(&self, Thermal { heat, medium, .. }: &Thermal<D>, from_start: bool) -> (Response<R>, Field<R>) {
        let [mut offset, mut gain, mut excess, mut bend, mut correction] = self.scratch.fields(&self.cells);
        let (weight, leakage, enthalpy) = (self.weights.new, &self.leakage, &heat.enthalpy);
        let (potential, duration) =
            if from_start { (&heat.potential.before, self.weights.dt) } else { (&heat.potential.now, 0.0) };
        let (grid, rate, per_second) = (&*self.grid, &heat.potential_rate, 1.0 / weight);
        for (number, body) in medium.bodies.iter().enumerate() {
            let is_first = number == 0;
            medium.sweep_corners(
                body,
                enthalpy,
                (&mut offset, &mut gain, &mut excess, &mut bend, &mut correction),
                #[inline(always)]
                |c, corner, is_own, old| {
                    let (stiffness, rise) = (weight * leakage[c].wide(), corner.potential - potential[c]);
                    let beyond = enthalpy[c] - corner.enthalpy;
                    let excess = beyond - stiffness * rise;
                    let near = select(excess < 0.0, corner.below, corner.above);
                    let far = select(excess < 0.0, corner.above, corner.below);
                    let [holds_near, holds_far] = [1.0 + stiffness * near, 1.0 + stiffness * far];
                    // Past the differences, the precision of the correction will do.
                    let (both, per_heat) = (R::ONE / R::of(holds_near * holds_far), weight * grid.inverse_volume(c));
                    let own = |new: R, old: R| select(is_own, new, select(is_first, R::ZERO, old));
                    (
                        own(both * R::of((rise + near * beyond) * holds_far), old.0),
                        own(both * R::of(near * per_heat * holds_far), old.1),
                        own(R::of(excess * (per_second * grid.volume(c))), old.2),
                        own(both * R::of((far - near) * per_heat), old.3),
                        own(R::of(duration * rate[c]), old.4),
                    )
                },
            );
        }
        (Response { offset, gain, excess, bend }, correction)
    }

    /// Improves the `correction` until it meets the aim. Returns its first residual, as an error of temperature (K).
    fn relax(&self, response: &Response<R>, correction: &mut Field<R>, aim: Aim, sweeps: &mut usize) -> Option<f64> {
        let (conductance, Response { offset, gain, excess, bend }) = (&self.conductance, response);
        // `weight` times the balanced correction, plus the `rest`. These kernels wait on their longest chain of operations, so
        // the terms that need no neighbour are gathered first.
        let balanced = {
            #[inline(always)]
            |current: &Field<R>, c: Cell, weight: R, rest: R| {
                let received = sum_axes!(|axis| {
                    let (below, above) = (c.below(axis), c.above(axis));
                    conductance[axis][c] * current[below] + conductance[axis][above] * current[above]
                });
                let has_crossed = (received < -excess[c]) != (excess[c] < R::ZERO);
                let past_corner = select(has_crossed, (weight * bend[c]) * (excess[c] + received), R::ZERO);
                ((weight * offset[c] + rest) + (weight * gain[c]) * received) + past_corner
            }
        };
        // Fluxes magnify an error of the potential by this much at most.
        let magnification = 1.0 + self.weights.new / self.cell_time;
        let radius = 1.0 - 1.0 / magnification;
        let (mut previous, mut relaxations) = (self.scratch.field(&self.cells), Chebyshev::new(radius));
        let (mut restarts, mut first, mut last, mut closing) = (0..MOST_RESTARTS, None, None, false);
        loop {
            // The last sweep is plain, so that a melting cell ends at the melting point.
            let relaxation = relaxations.next()?;
            let (beyond, current) = (R::of(if closing { 0.0 } else { relaxation - 1.0 }), &*correction);
            let Tally([], [change, size]) = self.cells.update_and_tally(
                &mut previous,
                #[inline(always)]
                |c, previous| {
                    let balanced = balanced(current, c, R::ONE, -R::ZERO);
                    let next = balanced + select(beyond > R::ZERO, beyond * (balanced - previous), R::ZERO);
                    (next, Tally([], [(balanced - current[c]).abs(), balanced.abs()]))
                },
            );
            std::mem::swap(correction, &mut previous);
            *sweeps += 1;
            let residual = Some(change * magnification).filter(|residual| residual.is_finite())?;
            let first = *first.get_or_insert(residual);
            let tolerance = aim.tolerance.max(aim.share * first).max(16.0 * R::EPSILON * size * magnification);
            if beyond == R::ZERO && residual <= tolerance {
                return Some(first);
            }
            if closing {
                restarts.next()?;
                (relaxations, last) = (Chebyshev::new(radius), None);
            }
            // The sweeps that the residual still needs go unmeasured. Until its fall has been seen, half of them do.
            let fall = last
                .replace((*sweeps, residual))
                .map(|(then, earlier)| (earlier / residual).ln() / (*sweeps - then) as f64);
            let needed = (residual / (AIM * tolerance)).ln() / radius.recip().acosh().max(0.8 * fall.unwrap_or(0.0));
            let unmeasured = if fall.is_some() { needed.ceil() - 1.0 } else { 0.5 * needed };
            closing = !closing && needed <= unmeasured + 1.0;
            for _ in 0..unmeasured as usize {
                let (beyond, current) = (R::of(relaxations.next()? - 1.0), &*correction);
                self.cells.update(
                    &mut previous,
                    #[inline(always)]
                    |c, previous| balanced(current, c, R::ONE + beyond, -beyond * previous),
                );
                std::mem::swap(correction, &mut previous);
                *sweeps += 1;
            }
        }
    }

    /// Adds a correction to the potential, and its fluxes to the enthalpy.
    fn correct(&self, Thermal { heat, .. }: &mut Thermal<D>, correction: &Field<R>, from_start: bool) {
        let (grid, conductance, weight) = (&*self.grid, &self.conductance, self.weights.new);
        let start = &heat.potential.before;
        let through = {
            #[inline(always)]
            |face: Cell, axis: usize| {
                (conductance[axis][face] * (correction[face.below(axis)] - correction[face])).wide()
            }
        };
        self.cells.update(
            (&mut heat.enthalpy.now, &mut heat.potential.now),
            #[inline(always)]
            |c, (enthalpy, potential)| {
                let inflow = sum_axes!(|axis| through(c, axis) - through(c.above(axis), axis));
                (
                    enthalpy + weight * grid.inverse_volume(c) * inflow,
                    select(from_start, start[c], potential) + correction[c].wide(),
                )
            },
        );
        self.walls.add(&mut heat.enthalpy, |face| {
            -weight * face.conductance * correction[face.cell].wide() * face.inverse_volume
        });
    }
}
