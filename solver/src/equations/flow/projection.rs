//! Mending a flux that does not fit the domain: one from another grid, or one that a falling surface has cut.

use meltfront_mesh::{Field, Real, each_axis};

use super::{Flow, FlowRates, Motion};
use crate::operators::{System, Tolerance, throughflow};
use crate::state::{Passages, Thermal};

impl<const D: usize, R: Real> Flow<D, R> {
    /// Stills the solid, and gives the faces the flux nearest to the cell velocities that has no divergence.
    pub fn adopt_velocities(&mut self, thermal: &Thermal<D>) {
        self.find_drag_and_weight(thermal, 1.0, 0.0);
        self.find_exchange(false);
        let (metrics, Passages { cells, filled, open }) = (self.grid.metrics::<R>(), &self.passages);
        let Motion { velocity, flux, exchange, drag, .. } = &mut self.motion;
        for component in &mut velocity.now {
            self.grid.cells().for_each(|c| component[c] = component[c] * filled[c]);
            self.grid.partition().fill_ghosts(component);
        }
        // In series, so that a face of dense mush takes that cell's small velocity.
        for (axis, flux) in flux.now.iter_mut().enumerate() {
            for c in cells.cells().filter(|&c| open[axis][c] > R::ZERO) {
                let (below, speed) = (c.below(axis), &velocity[axis]);
                let [lower, upper] = [below, c].map(|cell| exchange[cell] + drag[cell]);
                flux[c] = metrics.area(c, axis) * (lower * speed[below] + upper * speed[c]) / (lower + upper);
            }
        }
        self.project();
    }

    /// Stops the flux through closed faces, and makes the least change that gives each cell its demand. If none is
    /// found, the liquid comes to rest, which is a [`Shortfall`](crate::Shortfall).
    pub(super) fn project(&mut self) {
        let (metrics, Passages { cells, open, .. }) = (self.grid.metrics::<R>(), &self.passages);
        let Motion { velocity, flux, exchange, drag, .. } = &mut self.motion;
        let (mut system, mut potential, flux) =
            (self.linear.system(cells, true), self.scratch.field(cells), &mut flux.now);
        cells.update((&mut *flux, &mut system.matrix.lower), |c, (flux, _)| {
            let conductance = |axis: usize| {
                let free = metrics.face_mean(exchange, c, axis);
                let mobility = free / (free + metrics.face_mean(drag, c, axis));
                if open[axis][c] > R::ZERO { mobility * metrics.reach(c, axis) } else { R::ZERO }
            };
            (each_axis!(|axis| open[axis][c] * flux[axis]), each_axis!(|axis| conductance(axis)))
        });
        let refill = |system: &mut System<D, R>| {
            for c in cells.cells() {
                let demand = self.feeding.as_ref().map_or(0.0, |feeding| feeding.demand[c]);
                (system.matrix.own[c], system.right_side[c]) = (R::ZERO, metrics.net_inflow(flux, c) - R::of(demand));
            }
        };
        refill(&mut system);
        let tolerance = Tolerance { absolute: 1e-9 * self.rates.courant, relative: 1e-9 };
        if self.linear.solve_stubbornly(&mut system, &mut potential, tolerance, refill).is_ok() {
            let conductance = &system.matrix.lower;
            cells.update(&mut *flux, |c, flux| {
                each_axis!(|axis| flux[axis] + conductance[axis][c] * (potential[c.below(axis)] - potential[c]))
            });
        } else {
            velocity.iter_mut().chain(&mut *flux).for_each(Field::clear);
            self.has_stopped = true;
        }
        let mut most = [self.rates.courant, 0.0];
        for c in cells.cells() {
            let speed = velocity.iter().fold(0.0, |sum, component| component[c].wide().hypot(sum));
            most = [most[0].max((throughflow(flux, c) * metrics.inverse_volume(c)).wide()), most[1].max(speed)];
        }
        self.grid.partition().team().take_largest(&mut most);
        self.rates = FlowRates { courant: most[0], speed: most[1], ..self.rates };
    }
}
