//! The flow that makes up shrinkage.
//!
//! A cell's demand is the gap between the mass that would fill it and the mass it has. Each pool that touches a
//! feed draws the sum of its demands through that feed and nothing more, so no melt circulates through it. A
//! pool that touches none draws nothing, and its gaps stay.

use meltfront_mesh::{BoundaryFace, Field, Real, Tally};
use meltfront_physics::select;

use super::sinking::Surface;
use super::{Flow, Motion};
use crate::problem::{FlowCondition, Problem};
use crate::state::{Domain, Medium, Step, Thermal};

/// A gap left from earlier steps is made up over this share of the time run so far. It is large only when
/// a closed pool melts through to a feed, and must not then empty in one step.
const BACKLOG_TIME: f64 = 0.01;

pub(super) struct Feeding {
    pub faces: Vec<BoundaryFace>,
    /// What takes the place of feeds, if there are none.
    pub surface: Option<Surface>,
    /// The volume each cell is to gain, m³/s.
    pub demand: Field,
    /// One in each cell of a pool that touches a feed.
    connected: Field,
}

impl Feeding {
    pub fn new<const D: usize>(problem: &Problem, domain: &Domain, medium: &Medium<D>) -> Self {
        Self {
            faces: domain.faces(problem, FlowCondition::feeds).collect(),
            surface: Surface::new(problem, domain, medium),
            demand: medium.grid.field(),
            connected: medium.grid.field(),
        }
    }
}

impl<const D: usize, R: Real> Flow<D, R> {
    /// Sets each cell's demand, and the feeds' inflow.
    pub fn feed(&mut self, Thermal { heat, medium, .. }: &Thermal<D>, step: Step) {
        if self.feeding.is_some() {
            self.pools.find_among(&self.passages);
        }
        let Some(Feeding { faces, surface, demand, connected }) = &mut self.feeding else { return };
        let (grid, cells, composition, marks) =
            (&*self.grid, &*self.passages.cells, &medium.composition, &medium.marks);
        let Motion { drag, feed, .. } = &mut self.motion;
        let (per_second, postponed) = (1.0 / step.dt, 1.0 - (step.dt / (BACKLOG_TIME * step.time)).min(1.0));
        demand.clear();
        for body in medium.bodies.iter().filter(|body| body.material.shrinks()) {
            let ratio = body.material.density_ratio();
            cells.update(
                &mut *demand,
                #[inline(always)]
                |c, old| {
                    let (gap, fresh) = (
                        composition.gap(c, ratio),
                        (composition.solid[c] - composition.solid.before[c]) * (1.0 - 1.0 / ratio),
                    );
                    select(marks[c] == body.mark, grid.volume(c) * per_second * (gap - postponed * (gap - fresh)), old)
                },
            );
        }
        if let Some(surface) = surface {
            return surface.supply(
                (medium, &heat.liquid_fraction),
                (&mut self.pools, cells),
                [demand, connected],
                [step.dt, 1.0 - postponed],
            );
        }
        // A feed's faces share the inflow by how easily liquid passes them.
        let ease = |face: &BoundaryFace| face.area / (per_second + drag[face.cell].wide());
        let inlets = faces.iter().map(|face| (face.cell, [0.0, ease(face)]));
        self.pools.add_up(cells.cells().map(|c| (c, [demand[c], 0.0])).chain(inlets));
        connected.clear();
        for c in cells.cells() {
            let is_fed = self.pools.totals(c).is_some_and(|[_, inlets]| inlets > 0.0);
            (connected[c], demand[c]) = if is_fed { (1.0, demand[c]) } else { (0.0, 0.0) };
        }
        feed.clear();
        for face in faces.iter() {
            feed[face.cell] +=
                self.pools.totals(face.cell).map_or(0.0, |[demand, inlets]| demand * ease(face) / inlets);
        }
    }

    /// Gives each cell at a feed the normal velocity that is the mean of its two faces'.
    pub(super) fn follow_feeds(&mut self) {
        let motion = &mut self.motion;
        for face in self.feeding.iter().flat_map(|feeding| &feeding.faces) {
            let (cell, axis) = (face.cell, face.side.axis);
            let opposite = if face.side.upper { cell } else { cell.above(axis) };
            let inner = motion.flux[axis][opposite].wide() * self.grid.inverse_area(opposite, axis);
            motion.velocity[axis][cell] = R::of(0.5 * (inner + face.side.inward() * motion.feed[cell] / face.area));
        }
        if self.feeding.is_some() {
            motion.velocity.iter_mut().for_each(|component| self.grid.partition().fill_ghosts(component));
        }
    }

    /// After a step that is kept, marks the cells that are fed and lets a free surface fall or rise. Returns whether a cell
    /// left or joined the domain.
    pub fn settle(&mut self, thermal: &mut Thermal<D>) -> bool {
        let (is_remarked, [has_moved, has_changed]) = (self.mark_fed(&mut thermal.medium), self.sink(thermal));
        if is_remarked || has_moved {
            thermal.resolve();
        }
        if has_changed {
            self.follow_surface(thermal);
            self.divert(thermal);
        }
        has_changed
    }

    /// Marks the cells that the feeds reached in the last step as fed. Returns whether any mark changed.
    fn mark_fed(&self, medium: &mut Medium<D>) -> bool {
        let Some(Feeding { connected, .. }) = &self.feeding else { return false };
        let Tally([], [changed]) = medium.bodies[0].cells.update_and_tally(
            &mut medium.composition.fed,
            #[inline(always)]
            |c, old| (connected[c], Tally([], [(connected[c] - old).abs()])),
        );
        changed > 0.0
    }
}
