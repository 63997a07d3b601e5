//! The pressure correction, which makes the face fluxes free of divergence.
//!
//! A face has a momentum equation of its own (Rhie and Chow's interpolation, with the old face flux
//! kept in it as Choi and Majumdar did). The cells' source and each part of their diagonal are carried
//! to it separately, so that layers of mush add as resistances in series.

use meltfront_mesh::{Tally, each_axis, for_axes, greater, sum_axes};
use meltfront_physics::select;

use super::{Flow, FlowRates, Motion, Work, is_open};
use crate::StepError;
use crate::coupling::{Pass, Step};
use crate::linear::{LinearSolver, Tolerance};
use crate::transport::throughflow;

/// The divergence allowed, over the Courant rate, per unit of the case's tolerance.
const DIVERGENCE_PER_TOLERANCE: f64 = 100.0;

impl<const D: usize> Flow<D> {
    /// Corrects fluxes and velocities; returns the iterations of the linear solver.
    /// With `exactly`, no more divergence than rounding error is left.
    pub fn correct(
        &mut self,
        motion: &mut Motion<D>,
        linear: &mut LinearSolver<D>,
        (step, pass): (Step, Pass),
        exactly: bool,
    ) -> Result<usize, StepError> {
        let [stratification, top_heaviness] = self.predict_fluxes(motion, linear, (step, pass));
        let (grid, cells) = (&*self.grid, &self.cells);
        let (matrix, right_side) = linear.current_system();
        let flux = &motion.flux;
        cells.update(
            (&mut matrix.own, right_side),
            #[inline(always)]
            |c, _| (0.0, grid.net_inflow(flux, c)),
        );
        if let Some(feeding) = &self.feeding {
            let right_side = linear.current_system().1;
            cells.add_scaled(right_side, 1.0, &motion.feed);
            cells.add_scaled(right_side, -1.0, &feeding.demand);
        }
        let smallest_rate =
            self.negligible_speed / grid.mesh().axes.iter().map(|axis| axis.length()).fold(0.0, f64::max);
        let share = if exactly {
            1e-13
        } else if self.is_iterated() || self.carries_matter {
            step.tolerance
        } else {
            DIVERGENCE_PER_TOLERANCE * step.tolerance
        };
        let tolerance = Tolerance {
            absolute: share * motion.rates.courant.max(smallest_rate),
            relative: if pass.last { 0.0 } else { 0.1 },
        };
        let iterations =
            linear.solve(&mut motion.pressure, tolerance).map_err(|_| StepError::NotConverged("pressure"))?;

        let (coefficient, pressure) = (&linear.current_system().0.lower, &motion.pressure);
        cells.update(
            (&mut motion.flux, &mut motion.force, &mut self.work.change),
            #[inline(always)]
            |c, (mut flux, mut force, mut change)| {
                for_axes!(|axis| {
                    let driven = coefficient[axis][c] * (pressure[c.below(axis)] - pressure[c]);
                    flux[axis] += driven;
                    change[axis] += driven * grid.inverse_area(c, axis);
                    force[axis] -= select(coefficient[axis][c] > 0.0, grid.gradient(pressure, c, axis), 0.0);
                });
                (flux, force, change)
            },
        );
        let (flux, change) = (&motion.flux, &self.work.change);
        let Tally([checksum], [courant, speed_squared]) = cells.update_and_tally(
            &mut motion.velocity,
            #[inline(always)]
            |c, velocity| {
                let velocity: [f64; D] =
                    each_axis!(|axis| velocity[axis] + 0.5 * (change[axis][c] + change[axis][c.above(axis)]));
                let speed_squared = sum_axes!(|axis| velocity[axis] * velocity[axis]);
                (velocity, Tally([speed_squared], [throughflow(flux, c) * grid.inverse_volume(c), speed_squared]))
            },
        );
        self.follow_feeds(motion);
        let (overturning, speed) = (self.layer.growth_rate(top_heaviness), speed_squared.max(0.0).sqrt());
        motion.rates = FlowRates { courant: courant.max(0.0), stratification, overturning, speed };
        if checksum.is_finite() { Ok(iterations) } else { Err(StepError::NotConverged("momentum")) }
    }

    /// Sets the fluxes, forces and corrections that would hold with no pressure at all, and the
    /// pressure equation's face coefficients. Returns the largest `|N²|`, and the largest `−N²`.
    fn predict_fluxes(
        &mut self,
        motion: &mut Motion<D>,
        linear: &mut LinearSolver<D>,
        (step, pass): (Step, Pass),
    ) -> [f64; 2] {
        let (grid, gravity, inertia, per_second) = (&*self.grid, self.gravity, self.inertia(step, pass), 1.0 / step.dt);
        let Work { drag, weight, exchange, transport, change, .. } = &mut self.work;
        let (start_flux, viscous) = (&motion.earlier_flux, &self.viscosity.conductance);
        let (matrix, _) = linear.system(&self.cells, true);
        let Tally([], [stratification, top_heaviness]) = self.cells.update_and_tally(
            (&mut motion.flux, &mut motion.force, change, &mut matrix.lower),
            #[inline(always)]
            |c, (mut flux, mut force, mut change, mut coefficient)| {
                let (mut stratification, mut top_heaviness) = (0.0, 0.0);
                for_axes!(|axis| {
                    let (open, area) = (is_open(exchange, viscous, c, axis), grid.area(c, axis));
                    let face_exchange = grid.face_mean(exchange, c, axis);
                    let (inertia, face_drag) = (inertia.at(face_exchange), grid.face_mean(drag, c, axis));
                    let momentum = per_second * (start_flux[axis][c] - flux[axis])
                        + inertia * flux[axis]
                        + area * (grid.face_mean(&transport[axis], c, axis) + force[axis]);
                    // The neighbours move with a correction, so `A` does not resist it (as in SIMPLEC).
                    let (resistance, full_resistance) = (inertia + face_drag, inertia + face_drag + face_exchange);
                    let both = select(open, 1.0 / (resistance * full_resistance), 0.0);
                    let (mobility, buoyancy) =
                        (both * full_resistance, gravity[axis] * grid.face_mean(weight, c, axis));
                    change[axis] = mobility * (buoyancy - force[axis]);
                    flux[axis] = both * resistance * momentum + area * change[axis];
                    force[axis] = select(open, buoyancy, 0.0);
                    coefficient[axis] = mobility * area * grid.inverse_distance(c, axis);
                    let stability = gravity[axis] * grid.gradient(weight, c, axis) * mobility * inertia;
                    (stratification, top_heaviness) = (stratification + stability.abs(), top_heaviness - stability);
                });
                ((flux, force, change, coefficient), Tally([], [stratification, top_heaviness]))
            },
        );
        let of_surface = self.marangoni.as_ref().map_or(0.0, |surface| surface.stiffness);
        [greater(stratification, of_surface), greater(top_heaviness, 0.0)]
    }

    /// The largest difference between the velocities and those `remembered`, over the top speed.
    /// Then remembers the present ones.
    pub fn velocity_change(&mut self, motion: &Motion<D>, first: bool) -> f64 {
        let (velocity, start) = (&motion.velocity, &self.work.start_velocity);
        // SIMPLE convects with the latest flux, which leaves the carrier free to do the remembering.
        let Tally([], [change]) = self.cells.update_and_tally(
            &mut self.work.carrier,
            #[inline(always)]
            |c, last| {
                let change = sum_axes!(|axis| (velocity[axis][c] - select(first, start[axis][c], last[axis])).abs());
                (each_axis!(|axis| velocity[axis][c]), Tally([], [change]))
            },
        );
        greater(change, 0.0) / motion.rates.speed.max(self.negligible_speed)
    }
}
