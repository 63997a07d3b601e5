//! Short steps: each cell solves its own balance on the enthalpy curve, with its neighbours held.
//!
//! This nonlinear Jacobi iteration contracts at least as fast as the linear one for the curve's
//! steepest piece, corners or not, so Chebyshev acceleration applies.

use meltfront_mesh::{Field, Tally, sum_axes};
use meltfront_physics::LinearCurve;

use super::Heat;
use super::balance::Balance;
use crate::linear::Chebyshev;

impl<const D: usize> Balance<D> {
    /// Solves for the potential to within `tolerance` (K) and sets the enthalpy; returns the sweeps.
    /// `None` in the rare case that acceleration keeps cells circling round a corner.
    pub(super) fn sweep(
        &self,
        heat: &mut Heat,
        (curve, steepest): (LinearCurve, f64),
        [known, previous, ..]: &mut [Field; 4],
        tolerance: f64,
    ) -> Option<usize> {
        let (grid, conductance, leakage, weights) = (&*self.grid, &self.conductance, &self.leakage, self.weights);
        let (start_enthalpy, start_potential) = (&self.start_enthalpy, &self.start_potential);
        let Heat { potential, potential_rate, convection, conduction, .. } = heat;
        self.cells.update(
            (&mut *known, &mut *potential),
            #[inline(always)]
            |c, _| {
                let known = start_enthalpy[c] + weights.dt * convection[c] + weights.old * conduction[c];
                (known, start_potential[c] + weights.dt * potential_rate[c])
            },
        );
        self.walls.add(known, |face| (weights.new * face.supply() + weights.dt * face.given) * face.inverse_volume);

        let diffusion_number = weights.new / self.cell_time;
        let mut relaxations = Chebyshev::new(diffusion_number / (1.0 + diffusion_number));
        let (mut sweeps, mut last_residual, mut closing) = (0, 0.0, false);
        loop {
            // The last sweep is plain, so that a melting cell ends exactly at the melting point.
            let relaxation = relaxations.next()?;
            let beyond = if closing { 0.0 } else { relaxation - 1.0 };
            let (known, current) = (&*known, &*potential);
            let Tally([], [residual]) = self.cells.update_and_tally(
                &mut *previous,
                #[inline(always)]
                |c, previous| {
                    let received = sum_axes!(|axis| {
                        let (below, above) = (c.below(axis), c.above(axis));
                        conductance[axis][c] * current[below] + conductance[axis][above] * current[above]
                    });
                    let stiffness = weights.new * leakage[c];
                    let balanced = curve.balance(known[c] + weights.new * grid.inverse_volume(c) * received, stiffness);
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
                relaxations = Chebyshev::new(diffusion_number / (1.0 + diffusion_number));
            }
            let next_residual = residual * (residual / last_residual).min(1.0);
            closing = !closing && next_residual <= 0.8 * tolerance;
            last_residual = residual;
        }
        self.add_up_fluxes(&mut heat.enthalpy, &heat.potential, [&heat.convection, &heat.conduction]);
        Some(sweeps)
    }
}
