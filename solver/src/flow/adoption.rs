//! Taking over velocities from another grid, which fit neither this one's faces nor its solid.

use meltfront_mesh::{Field, Tally, each_axis, sum_axes};

use super::{Flow, FlowRates, Motion, Work, is_open};
use crate::energy::Heat;
use crate::linear::{LinearSolver, Tolerance};
use crate::medium::Medium;
use crate::transport::throughflow;

impl<const D: usize> Flow<D> {
    /// Stills the solid, and gives the faces the flux nearest to the cell velocities that has no divergence.
    /// If none is found, the liquid starts at rest.
    pub(super) fn adopt_velocities(
        &mut self,
        motion: &mut Motion<D>,
        (heat, medium): (&Heat, &Medium<D>),
        linear: &mut LinearSolver<D>,
    ) {
        self.find_drag_and_weight((heat, medium), 1.0, 0.0);
        self.find_exchange(motion, medium.open_fraction(heat));
        let (grid, Work { exchange, drag, .. }, viscous) = (&*self.grid, &self.work, &self.viscosity.conductance);
        let (Motion { velocity, flux, pressure, .. }, cells) = (&mut *motion, &self.cells);
        for c in grid.cells().filter(|&c| exchange[c] == 0.0) {
            velocity.iter_mut().for_each(|component| component[c] = 0.0);
        }
        let (matrix, right_side) = linear.system(cells, true);
        cells.update((&mut *flux, &mut matrix.lower), |c, _| {
            let open = |axis| f64::from(is_open(exchange, viscous, c, axis));
            let mobility = |axis| {
                let free = grid.face_mean(exchange, c, axis);
                if open(axis) > 0.0 { free / (free + grid.face_mean(drag, c, axis)) } else { 0.0 }
            };
            // In series, so that a face of dense mush takes that cell's small velocity.
            let speed = |axis: usize| {
                let (below, here) = (c.below(axis), c);
                let [lower, upper] = [below, here].map(|cell| exchange[cell] + drag[cell]);
                if open(axis) > 0.0 {
                    (lower * velocity[axis][below] + upper * velocity[axis][here]) / (lower + upper)
                } else {
                    0.0
                }
            };
            (
                each_axis!(|axis| grid.area(c, axis) * speed(axis)),
                each_axis!(|axis| mobility(axis) * grid.reach(c, axis)),
            )
        });
        cells.update((&mut matrix.own, right_side), |c, _| (0.0, grid.net_inflow(flux, c)));
        if linear.solve(pressure, Tolerance { absolute: 0.0, relative: 1e-9 }).is_ok() {
            let coefficient = &linear.current_system().0.lower;
            cells.update(&mut *flux, |c, flux| {
                each_axis!(|axis| flux[axis] + coefficient[axis][c] * (pressure[c.below(axis)] - pressure[c]))
            });
        } else {
            velocity.iter_mut().chain(&mut *flux).for_each(Field::clear);
        }
        pressure.clear();
        let Tally([], [courant, squared]) = cells.tally(|c| {
            Tally([], [throughflow(flux, c) * grid.inverse_volume(c), sum_axes!(|axis| velocity[axis][c].powi(2))])
        });
        motion.rates =
            FlowRates { courant: courant.max(motion.rates.courant), speed: squared.max(0.0).sqrt(), ..motion.rates };
    }
}
