//! Mending a flux that does not fit the domain: one from another grid, or one that a falling surface has cut.

use meltfront_mesh::{Field, Real, each_axis};

use super::{Flow, FlowRates, Motion};
use crate::state::{Passages, Thermal, if_open};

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
        let start = self.rates.courant;
        self.rates.courant = self.measure()[0].max(start);
        let (metrics, Passages { cells, open, .. }) = (self.grid.metrics::<R>(), &self.passages);
        let (Motion { flux, exchange, drag, .. }, mut system) = (&mut self.motion, self.linear.system(cells, true));
        cells.update((&mut flux.now, &mut system.matrix.lower), |c, (flux, _)| {
            let conductance = |axis: usize| {
                let free = metrics.face_mean(exchange, c, axis);
                let mobility = free / (free + metrics.face_mean(drag, c, axis));
                if open[axis][c] > R::ZERO { mobility * metrics.reach(c, axis) } else { R::ZERO }
            };
            (each_axis!(|axis| if_open(open[axis][c]) * flux[axis]), each_axis!(|axis| conductance(axis)))
        });
        let projected = self.remove_divergence(&mut system, 1e-9, true, &mut |flow, system, potential| {
            let conductance = &system.matrix.lower;
            system.cells.update(&mut flow.motion.flux.now, |c, flux| {
                each_axis!(|axis| flux[axis] + conductance[axis][c] * (potential[c.below(axis)] - potential[c]))
            });
        });
        if projected.is_err() {
            let Motion { velocity, flux, .. } = &mut self.motion;
            velocity.iter_mut().chain(&mut flux.now).for_each(Field::clear);
            self.has_stopped = true;
        }
        let [courant, speed] = self.measure();
        self.rates = FlowRates { courant: courant.max(start), speed, ..self.rates };
    }

    /// The largest Courant rate and the top speed.
    fn measure(&mut self) -> [f64; 2] {
        let mut none = self.scratch.fields(&self.passages.cells);
        none.iter_mut().for_each(|field| self.passages.cells.fill(field, R::ZERO));
        self.add_to_cells(&none)
    }
}
