//! Incompressible flow through liquid and mush:
//! `∂u/∂t + ∇·(u u) = −∇p + ν ∇²u − K u + w g` and `∇·u = 0` but for shrinkage,
//! with `p` the pressure over density, `K` the drag rate and `w` the relative excess of density.
//!
//! Velocity lives at cell centres, where it is convected and diffused; the volume flux lives on faces,
//! where pressure, buoyancy and drag act. A pass predicts both with the forces as they were, then
//! corrects both for the change in buoyancy and pressure. A layered liquid therefore stays at rest
//! however its temperature changes. Only cells with liquid are visited; the solid's faces are closed.

mod feeding;
mod marangoni;
mod momentum;
mod nudge;
mod pressure;
mod projection;
mod sinking;
mod viscosity;
mod walls;

use std::sync::Arc;

use feeding::Feeding;
use marangoni::Marangoni;
use meltfront_mesh::{Cell, Cover, Field, Grid, Tally, each_axis, sum_axes};
use meltfront_physics::select;
use nudge::Layer;
use viscosity::Viscosity;
use walls::Walls;

use crate::coupling::Step;
use crate::domain::Domain;
use crate::energy::Heat;
use crate::linear::LinearSolver;
use crate::medium::{Medium, SOLID_BELOW};
use crate::pools::Pools;
use crate::transport::Carrier;
use crate::{Algorithm, Numerics, Problem};

/// The part of the evolving state that belongs to the flow. Every field is zero in the solid.
#[derive(Clone)]
pub(crate) struct Motion<const D: usize> {
    /// At cell centres, m/s.
    pub velocity: [Field; D],
    /// Through faces, m³/s.
    pub flux: [Field; D],
    /// Pressure over density, less the weight of liquid at the neutral temperature, m²/s².
    pub pressure: Field,
    /// Buoyancy less pressure gradient, on open faces, m/s².
    pub force: [Field; D],
    /// The flux and pressure one step earlier; during a step, those it started from.
    pub earlier_flux: [Field; D],
    pub earlier_pressure: Field,
    /// The acceleration from everything but convection over the last step, m/s².
    pub drift: [Field; D],
    /// What enters each cell through a feed, m³/s.
    pub feed: Field,
    pub rates: FlowRates,
}

/// The rates that limit a step, each the largest in the domain.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct FlowRates {
    /// The Courant number per second of step.
    pub courant: f64,
    /// The square of the buoyancy frequency, or of its like at a free surface, lessened by drag, 1/s².
    pub stratification: f64,
    /// The fastest that a disturbance could grow where the liquid is top-heavy, 1/s.
    pub overturning: f64,
    /// m/s.
    pub speed: f64,
}

/// The solver of the flow, and its workspace.
pub(crate) struct Flow<const D: usize> {
    grid: Arc<Grid<D>>,
    /// The cells with liquid, and any that carried a flux at the start of the step.
    cells: Cover<D>,
    numerics: Numerics,
    gravity: [f64; 3],
    viscosity: Viscosity<D>,
    feeding: Option<Feeding>,
    pub marangoni: Option<Marangoni>,
    /// Whether it carries solute or mass, which need a flux that is closed wherever the phases say so.
    carries_matter: bool,
    /// A speed too small to matter: a hundredth of that of diffusion across the domain, m/s.
    pub negligible_speed: f64,
    layer: Layer,
    /// Whether a projection has failed, and stopped the liquid, since this was last cleared.
    pub has_stopped: bool,
    pools: Pools,
    work: Work<D>,
}

/// Fields that hold nothing from one step to the next.
struct Work<const D: usize> {
    start_velocity: [Field; D],
    start_force: [Field; D],
    start_feed: Field,
    /// The flux that convects over this step, m³/s.
    carrier: [Field; D],
    /// `K`, 1/s.
    drag: Field,
    /// `w`.
    weight: Field,
    /// `A`, the rate at which a cell exchanges momentum with its neighbours, 1/s; zero in the solid.
    exchange: Field,
    /// The acceleration by convection and viscosity; after the predictor, that plus `A u`.
    transport: [Field; D],
    /// The imbalance of the cell momentum equation; later, the correction of the face velocities.
    change: [Field; D],
    stages: [Field; 2],
}

/// Whether liquid can cross a face, given the cells' `A` and the faces' viscous conductance.
#[inline(always)]
fn is_open<const D: usize>(exchange: &Field, viscous: &[Field; D], face: Cell, axis: usize) -> bool {
    (exchange[face] > 0.0) & (exchange[face.below(axis)] > 0.0) & (viscous[axis][face] > 0.0)
}

impl<const D: usize> Flow<D> {
    pub fn new(
        problem: &Problem,
        domain: &Domain,
        (heat, medium): (&Heat, &Medium<D>),
        linear: &mut LinearSolver<D>,
    ) -> (Self, Motion<D>) {
        let (grid, walls) = (&medium.grid, Walls::new(problem, domain, medium));
        let diffusivities = medium.liquids().map(|(body, _)| {
            body.viscosity(heat.extremes.hottest).min(body.outline.conductivity / body.outline.liquid_capacity)
        });
        let spans = problem.mesh.axes.iter().filter(|axis| axis.cells() > 1 || problem.mesh.cells() == 1);
        let size = spans.map(|axis| axis.length()).fold(0.0, f64::max);
        let mut motion = Motion {
            velocity: grid.fields(),
            flux: grid.fields(),
            pressure: grid.field(),
            force: grid.fields(),
            earlier_flux: grid.fields(),
            earlier_pressure: grid.field(),
            drift: grid.fields(),
            feed: grid.field(),
            rates: FlowRates { courant: walls.courant_rate(grid), ..FlowRates::default() },
        };
        let mut flow = Self {
            grid: grid.clone(),
            cells: Cover::empty(grid),
            numerics: problem.numerics,
            gravity: problem.gravity,
            viscosity: Viscosity::new(medium, walls, &heat.temperature),
            feeding: problem.has_shrinkage().then(|| Feeding::new(problem, domain, medium)),
            marangoni: problem.has_thermocapillary_flow().then(|| Marangoni::new(problem, domain, medium)),
            carries_matter: medium.composition.is_used(),
            negligible_speed: 0.01 * diffusivities.fold(f64::INFINITY, f64::min) / size,
            layer: Layer::new(problem, medium, heat.extremes),
            has_stopped: false,
            pools: Pools::new(grid),
            work: Work {
                start_velocity: grid.fields(),
                start_force: grid.fields(),
                start_feed: grid.field(),
                carrier: grid.fields(),
                drag: grid.field(),
                weight: grid.field(),
                exchange: grid.field(),
                transport: grid.fields(),
                change: grid.fields(),
                stages: [grid.field(), grid.field()],
            },
        };
        flow.find_liquid(&mut motion, heat, medium);
        if problem.start.as_ref().is_some_and(|start| start.stir(medium, &mut motion.velocity)) {
            flow.adopt_velocities(&mut motion, (heat, medium), linear);
        }
        (flow, motion)
    }

    /// Whether convection is implicit and the step is repeated until it converges.
    pub fn is_iterated(&self) -> bool {
        self.numerics.algorithm == Algorithm::Simple
    }

    /// The flow that carries heat and solute in this pass.
    pub fn carrier<'a>(&'a self, motion: &'a Motion<D>, step: Step) -> Carrier<'a, D> {
        let (implicit, feed) = (self.is_iterated(), self.feeding.is_some().then_some(&motion.feed));
        let flux = if implicit || self.carries_matter { &motion.flux } else { &self.work.carrier };
        let pace = if feed.is_some() { step.last / step.dt } else { 1.0 };
        Carrier {
            cells: &self.cells,
            flux,
            scheme: self.numerics.convection,
            implicit,
            feed,
            pace,
            courant: step.dt * motion.rates.courant,
        }
    }

    /// Keeps the state a step starts from, and extrapolates the flux to mid-step and the pressure to its end.
    pub fn begin(&mut self, motion: &mut Motion<D>, step: Step) {
        let growth = if self.is_iterated() { 0.0 } else { step.growth };
        let flux = &motion.flux;
        self.cells.update(
            (&mut self.work.carrier, &mut motion.earlier_flux, &mut motion.pressure, &mut motion.earlier_pressure),
            #[inline(always)]
            |c, (_, earlier_flux, pressure, earlier_pressure)| {
                let carrier = each_axis!(|axis| flux[axis][c] + 0.5 * growth * (flux[axis][c] - earlier_flux[axis]));
                // A cell that has only just melted has no trend.
                let trend = select(earlier_pressure == 0.0, 0.0, pressure - earlier_pressure);
                (carrier, each_axis!(|axis| flux[axis][c]), pressure + growth * trend, pressure)
            },
        );
        for axis in 0..D {
            self.cells.copy(&mut self.work.start_velocity[axis], &motion.velocity[axis]);
            self.cells.copy(&mut self.work.start_force[axis], &motion.force[axis]);
        }
        if self.feeding.is_some() {
            self.work.start_feed.copy_from(&motion.feed);
        }
    }

    /// Goes back to the state the step started from, without its trends.
    pub fn undo(&mut self, motion: &mut Motion<D>, rates: FlowRates) {
        motion.pressure.copy_from(&motion.earlier_pressure);
        if self.feeding.is_some() {
            motion.feed.copy_from(&self.work.start_feed);
        }
        for axis in 0..D {
            motion.velocity[axis].copy_from(&self.work.start_velocity[axis]);
            motion.force[axis].copy_from(&self.work.start_force[axis]);
            motion.flux[axis].copy_from(&motion.earlier_flux[axis]);
            motion.drift[axis].clear();
        }
        let work = &mut self.work;
        work.transport.iter_mut().chain(&mut work.change).chain(&mut work.stages).for_each(Field::clear);
        motion.rates = rates;
    }

    /// Makes the cover fit the liquid, so that no work is done on flow in the solid.
    pub fn find_liquid(&mut self, motion: &mut Motion<D>, heat: &Heat, medium: &Medium<D>) {
        self.cover(motion, heat, medium.open_fraction(heat));
    }

    /// One in each covered cell.
    pub fn covered(&self) -> Field {
        let mut covered = self.grid.field();
        self.cells.fill(&mut covered, 1.0);
        covered
    }

    /// Covers the cells that `liquid` marks, and keeps those that still carry something.
    pub fn cover(&mut self, motion: &mut Motion<D>, heat: &Heat, liquid: &Field) {
        let Motion { velocity, flux, pressure, force, earlier_flux, earlier_pressure, drift, feed, .. } = motion;
        let Work { start_velocity, start_force, carrier, drag, weight, exchange, transport, change, stages, .. } =
            &mut self.work;
        let carries =
            |flux: &[Field; D], c: Cell| (0..D).any(|axis| flux[axis][c] != 0.0 || flux[axis][c.above(axis)] != 0.0);
        self.cells.refit(
            liquid,
            SOLID_BELOW,
            |c| carries(flux, c) || carries(earlier_flux, c) || heat.convection[c] != 0.0 || feed[c] != 0.0,
            |forget| {
                for fields in [&mut *velocity, force, drift, start_velocity, start_force, carrier, transport, change] {
                    fields.iter_mut().for_each(forget);
                }
                [&mut *pressure, earlier_pressure, drag, weight, exchange]
                    .into_iter()
                    .chain(&mut *stages)
                    .for_each(forget);
            },
        );
    }

    /// Completes the step's rates. Returns the root-mean-square change of velocity over the mean speed.
    pub fn finish(&mut self, motion: &mut Motion<D>, step: Step) -> f64 {
        let (grid, velocity, start) = (&*self.grid, &motion.velocity, &self.work.start_velocity);
        let (per_second, explicit) = (1.0 / step.dt, f64::from(!self.is_iterated()));
        let Tally([change, size, volume], []) = self.cells.update_and_tally(
            &mut motion.drift,
            #[inline(always)]
            |c, convection| {
                let change: [f64; D] = each_axis!(|axis| velocity[axis][c] - start[axis][c]);
                let squares = [
                    sum_axes!(|axis| change[axis] * change[axis]),
                    sum_axes!(|axis| velocity[axis][c] * velocity[axis][c]),
                ];
                let volume = grid.volume(c);
                let drift = each_axis!(|axis| change[axis] * per_second - explicit * convection[axis]);
                (drift, Tally([volume * squares[0], volume * squares[1], volume], []))
            },
        );
        // Each pool's pressure level is free, and extrapolation would let it wander off.
        if step.number.is_multiple_of(64) {
            let (Work { exchange, drag, .. }, viscous) = (&self.work, &self.viscosity.conductance);
            self.pools.find(&self.cells, |c| exchange[c] > 0.0, |c, axis| viscous[axis][c] > 0.0);
            // The level is that of the open liquid: the pressure in dense mush may be huge.
            for pressure in [&mut motion.pressure, &mut motion.earlier_pressure] {
                self.pools.remove_means(&self.cells, pressure, |c| grid.volume(c) / (per_second + drag[c]));
            }
        }
        if volume == 0.0 { 0.0 } else { (change / (size + volume * self.negligible_speed.powi(2))).sqrt() }
    }

    /// The pressure over density, with a mean of zero over each pool's feed, or over the pool if it has none.
    pub fn levelled_pressure(&self, motion: &Motion<D>, open: &Field) -> Field {
        let (mut pools, mut pressure, mut inlets) =
            (Pools::new(&self.grid), motion.pressure.clone(), self.grid.field());
        self.feeding.iter().flat_map(|feeding| &feeding.faces).for_each(|face| inlets[face.cell] = 1e20);
        pools.find(&self.cells, |c| open[c] > SOLID_BELOW, |c, axis| self.viscosity.conductance[axis][c] > 0.0);
        pools.remove_means(&self.cells, &mut pressure, |c| self.grid.volume(c) * (1.0 + inlets[c]));
        pressure
    }
}
