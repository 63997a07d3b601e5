//! Mending a flux that does not fit the domain: one from another grid, or one that a falling surface has cut.

use meltfront_mesh::{Field, Tally, each_axis, sum_axes};

use super::{Flow, FlowRates, Motion, Work, is_open};
use crate::energy::Heat;
use crate::linear::{LinearSolver, Tolerance};
use crate::medium::Medium;
use crate::transport::throughflow;

impl<const D: usize> Flow<D> {
    /// Stills the solid, and gives the faces the flux nearest to the cell velocities that has no divergence.
    pub(super) fn adopt_velocities(
        &mut self,
        motion: &mut Motion<D>,
        (heat, medium): (&Heat, &Medium<D>),
        linear: &mut LinearSolver<D>,
    ) {
        self.find_drag_and_weight((heat, medium), 1.0, 0.0);
        self.find_exchange(motion, medium.open_fraction(heat));
        let (grid, Work { exchange, drag, .. }) = (&*self.grid, &self.work);
        let Motion { velocity, flux, .. } = &mut *motion;
        medium.bodies[0].cells.update(&mut *velocity, |c, old| if exchange[c] > 0.0 { old } else { [0.0; D] });
        // In series, so that a face of dense mush takes that cell's small velocity.
        self.cells.update(flux, |c, _| {
            each_axis!(|axis| {
                let (below, speed) = (c.below(axis), &velocity[axis]);
                let [lower, upper] = [below, c].map(|cell| exchange[cell] + drag[cell]);
                grid.area(c, axis) * (lower * speed[below] + upper * speed[c]) / (lower + upper).max(f64::MIN_POSITIVE)
            })
        });
        self.project(motion, linear);
    }

    /// Stops the flux through closed faces, and makes the least change that gives each cell its demand. If none is
    /// found, the liquid comes to rest, which is a [`Shortfall`](crate::Shortfall).
    pub(super) fn project(&mut self, motion: &mut Motion<D>, linear: &mut LinearSolver<D>) {
        let (grid, cells, viscous) = (&*self.grid, &self.cells, &self.viscosity.conductance);
        let (Work { exchange, drag, stages: [potential, _], .. }, Motion { velocity, flux, rates, .. }) =
            (&mut self.work, motion);
        let (matrix, right_side) = linear.system(cells, true);
        cells.update((&mut *flux, &mut matrix.lower, &mut *potential), |c, (flux, ..)| {
            let open = |axis, value| if is_open(exchange, viscous, c, axis) { value } else { 0.0 };
            let mobility = |axis| {
                let free = grid.face_mean(exchange, c, axis);
                free / (free + grid.face_mean(drag, c, axis))
            };
            (
                each_axis!(|axis| open(axis, flux[axis])),
                each_axis!(|axis| open(axis, mobility(axis) * grid.reach(c, axis))),
                0.0,
            )
        });
        let demand = |c| self.feeding.as_ref().map_or(0.0, |feeding| feeding.demand[c]);
        cells.update((&mut matrix.own, right_side), |c, _| (0.0, grid.net_inflow(flux, c) - demand(c)));
        if linear.solve(potential, Tolerance { absolute: 1e-9 * rates.courant, relative: 1e-9 }).is_ok() {
            let coefficient = &linear.current_system().0.lower;
            cells.update(&mut *flux, |c, flux| {
                each_axis!(|axis| flux[axis] + coefficient[axis][c] * (potential[c.below(axis)] - potential[c]))
            });
        } else {
            velocity.iter_mut().chain(&mut *flux).for_each(Field::clear);
            self.has_stopped = true;
        }
        potential.clear();
        let Tally([], [courant, squared]) = cells.tally(|c| {
            Tally([], [throughflow(flux, c) * grid.inverse_volume(c), sum_axes!(|axis| velocity[axis][c].powi(2))])
        });
        *rates = FlowRates { courant: courant.max(rates.courant), speed: squared.max(0.0).sqrt(), ..*rates };
    }
}
