//! Short steps: each cell solves its own balance on the enthalpy curve, with its neighbours held.
//!
//! This nonlinear Jacobi iteration contracts at least as fast as the linear one for the curve's
//! steepest piece, corners or not, so Chebyshev acceleration applies.

use meltfront_mesh::{Cell, Field, Tally, sum_axes};
use meltfront_physics::LinearCurve;

use super::Heat;
use super::balance::Balance;
use crate::linear::Chebyshev;

/// The share of the tolerance that the residual is planned to end at.
const AIM: f64 = 0.8;

/// How often the acceleration may start anew, because the closing sweep found the residual too large.
const MOST_RESTARTS: usize = 8;

impl<const D: usize> Balance<D> {
    /// Solves for the potential to within `tolerance` (K) and sets the enthalpy; returns the sweeps.
    /// `None` in the rare case that acceleration keeps cells circling round a corner, or rounding stalls it.
    pub(super) fn sweep(
        &self,
        heat: &mut Heat,
        (curve, steepest): (LinearCurve, f64),
        [known, previous, solid_gain, liquid_gain]: &mut [Field; 4],
        tolerance: f64,
    ) -> Option<usize> {
        let (grid, conductance, leakage, weights) = (&*self.grid, &self.conductance, &self.leakage, self.weights);
        let (start_enthalpy, start_potential) = (&self.start_enthalpy, &self.start_potential);
        let Heat { potential, potential_rate, convection, conduction, .. } = heat;
        self.cells.update(
            (&mut *known, &mut *potential, &mut *solid_gain, &mut *liquid_gain),
            #[inline(always)]
            |c, _| {
                let known = start_enthalpy[c] + weights.dt * convection[c] + weights.old * conduction[c];
                let [solid, liquid] = curve.gains(weights.new * leakage[c]);
                (known, start_potential[c] + weights.dt * potential_rate[c], solid, liquid)
            },
        );
        self.walls.add(known, |face| (weights.new * face.supply() + weights.dt * face.given) * face.inverse_volume);

        let target = {
            #[inline(always)]
            |current: &Field, c: Cell| {
                let received = sum_axes!(|axis| {
                    let (below, above) = (c.below(axis), c.above(axis));
                    conductance[axis][c] * current[below] + conductance[axis][above] * current[above]
                });
                known[c] + weights.new * grid.inverse_volume(c) * received
            }
        };
        let radius = weights.new / (self.cell_time + weights.new);
        let mut relaxations = Chebyshev::new(radius);
        let (mut sweeps, mut restarts, mut last, mut closing) = (0, 0..MOST_RESTARTS, None, false);
        loop {
            // The last sweep is plain, so that a melting cell ends exactly at the melting point.
            let relaxation = relaxations.next()?;
            let (beyond, current) = (if closing { 0.0 } else { relaxation - 1.0 }, &*potential);
            let Tally([], [residual]) = self.cells.update_and_tally(
                &mut *previous,
                #[inline(always)]
                |c, previous| {
                    let stiffness = weights.new * leakage[c];
                    let balanced = curve.balance(target(current, c), stiffness);
                    let residual = (balanced - current[c]).abs() * (1.0 + stiffness * steepest);
                    (balanced + beyond * (balanced - previous), Tally([], [residual]))
                },
            );
            std::mem::swap(potential, previous);
            sweeps += 1;
            if beyond == 0.0 && residual <= tolerance {
                break;
            }
            if closing {
                restarts.next()?;
                (relaxations, last) = (Chebyshev::new(radius), None);
            }
            // The sweeps that the residual still needs go unmeasured. Until its fall has been seen, half of them do.
            let fall = last
                .replace((sweeps, residual))
                .map(|(then, earlier)| (earlier / residual).ln() / (sweeps - then) as f64);
            let needed = (residual / (AIM * tolerance)).ln() / radius.recip().acosh().max(0.8 * fall.unwrap_or(0.0));
            let unmeasured = if fall.is_some() { needed.ceil() - 1.0 } else { 0.5 * needed };
            closing = !closing && needed <= unmeasured + 1.0;
            for _ in 0..unmeasured as usize {
                let (beyond, current) = (relaxations.next()? - 1.0, &*potential);
                if curve.is_sharp() {
                    self.relax(
                        previous,
                        beyond,
                        #[inline(always)]
                        |c| curve.sharp_balance(target(current, c), [solid_gain[c], liquid_gain[c]]),
                    );
                } else {
                    self.relax(
                        previous,
                        beyond,
                        #[inline(always)]
                        |c| curve.balance(target(current, c), weights.new * leakage[c]),
                    );
                }
                std::mem::swap(potential, previous);
                sweeps += 1;
            }
        }
        self.add_up_fluxes(&mut heat.enthalpy, &heat.potential, [&heat.convection, &heat.conduction]);
        Some(sweeps)
    }

    /// Takes each cell from its `previous` potential to its `balanced` one, and a share of that way `beyond`.
    fn relax(&self, previous: &mut Field, beyond: f64, balanced: impl Fn(Cell) -> f64 + Sync) {
        self.cells.update(
            previous,
            #[inline(always)]
            |c, previous| {
                let balanced = balanced(c);
                balanced + beyond * (balanced - previous)
            },
        );
    }
}
