//! The momentum predictor: cell velocities under convection, viscosity and the forces as they were.
//!
//! Both algorithms form the same imbalance of the cell equation and then move the velocity to remove
//! it. They differ only in what that move treats implicitly, so they share their steady states.

use meltfront_mesh::{Cell, Field, each_axis};
use meltfront_physics::{larger, select};

use super::{Flow, Motion, Work, is_open};
use crate::StepError;
use crate::coupling::{Pass, Step};
use crate::energy::Heat;
use crate::linear::{LinearSolver, Tolerance};
use crate::medium::{Medium, SOLID_BELOW};
use crate::transport::{Carrier, ImplicitFaces, Transport, sum_over_faces, throughflow};

/// Viscosity is explicit while `dt` times its fastest rate is below this; it turns unstable at one.
const EXPLICIT_VISCOSITY_BELOW: f64 = 0.5;

/// How strongly a pass resists change, per second: `base + share · A`.
#[derive(Clone, Copy)]
pub(super) struct Inertia {
    pub base: f64,
    pub share: f64,
}

impl Inertia {
    #[inline(always)]
    pub fn at(self, exchange: f64) -> f64 {
        self.base + self.share * exchange
    }
}

impl<const D: usize> Flow<D> {
    pub(super) fn inertia(&self, step: Step, pass: Pass) -> Inertia {
        let relaxation = if self.is_iterated() { self.numerics.relaxation } else { 1.0 };
        Inertia { base: 1.0 / step.dt + pass.flow_inertia, share: 1.0 / relaxation - 1.0 }
    }

    /// Predicts the cell velocities; returns the iterations of the linear solver.
    pub fn predict(
        &mut self,
        motion: &mut Motion<D>,
        (heat, medium): (&Heat, &Medium<D>),
        linear: &mut LinearSolver<D>,
        (step, pass): (Step, Pass),
    ) -> Result<usize, StepError> {
        self.find_drag_and_weight((heat, medium), pass.drag_share, motion.rates.courant + 1.0 / step.dt);
        self.viscosity.follow(medium, &heat.temperature);
        self.find_exchange(motion, medium.open_fraction(heat));
        let implicit = self.is_iterated() || step.dt * self.viscosity.fastest_rate() > EXPLICIT_VISCOSITY_BELOW;
        for component in 0..D {
            self.convect_and_diffuse(motion, component, step.dt, implicit);
        }
        self.viscosity.add_transposed(&self.grid, &self.cells, &mut self.work.transport, &motion.velocity);
        if let (Some(surface), Work { exchange, drag, transport, .. }) = (&mut self.marangoni, &mut self.work) {
            surface.pull(medium, exchange, |c| drag[c] * step.dt, transport);
        }
        if step.nudge > 0.0 {
            self.nudge(step);
        }
        self.find_imbalance(motion, step.dt);
        let inertia = self.inertia(step, pass);
        let iterations = if implicit { self.solve_implicitly(motion, linear, inertia)? } else { 0 };

        let Work { drag, exchange, change, transport, .. } = &mut self.work;
        self.cells.update(
            (&mut motion.velocity, transport),
            #[inline(always)]
            |c, (velocity, transport)| {
                let (exchange, resistance) = (exchange[c], inertia.at(exchange[c]) + drag[c]);
                let scale = select(implicit, 1.0, 1.0 / resistance);
                let moved: [f64; D] = each_axis!(|axis| scale * change[axis][c]);
                let velocity: [f64; D] = each_axis!(|axis| select(exchange > 0.0, velocity[axis] + moved[axis], 0.0));
                (velocity, each_axis!(|axis| transport[axis] + resistance * moved[axis] + exchange * velocity[axis]))
            },
        );
        Ok(iterations)
    }

    /// Sets `w`, and moves `K` by `share` of the way to its new value. What is blended is the mobility
    /// `1 / (K + rate)`, with `rate` typical of the flow, since `K` itself spans many decades.
    pub(super) fn find_drag_and_weight(&mut self, (heat, medium): (&Heat, &Medium<D>), share: f64, rate: f64) {
        let Work { drag, weight, exchange, stages: [target, _], .. } = &mut self.work;
        if share == 1.0 {
            return medium.drag_and_weight(&self.cells, heat, drag, weight);
        }
        medium.drag_and_weight(&self.cells, heat, target, weight);
        self.cells.update(
            drag,
            #[inline(always)]
            |c, old| {
                let mobility = share / (target[c] + rate) + (1.0 - share) / (old + rate);
                select((exchange[c] > 0.0) & (old != target[c]), larger(1.0 / mobility - rate, 0.0), target[c])
            },
        );
    }

    /// Sets `A`, whose inverse is the time over which a face's velocity is drawn to its cells' mean.
    /// That pull is what rules out a checkerboard of pressure, and it does not depend on the step.
    pub(super) fn find_exchange(&mut self, motion: &Motion<D>, open: &Field) {
        let (grid, viscous) = (&*self.grid, &self.viscosity.conductance);
        self.cells.update(
            &mut self.work.exchange,
            #[inline(always)]
            |c, _| {
                let rate = (throughflow(&motion.flux, c) + sum_over_faces(viscous, c)) * grid.inverse_volume(c);
                select(open[c] > SOLID_BELOW, rate, 0.0)
            },
        );
    }

    /// Sets one component of `work.transport`, and leaves its convective part in `motion.drift`.
    fn convect_and_diffuse(&mut self, motion: &mut Motion<D>, component: usize, dt: f64, implicit: bool) {
        let (grid, viscous, iterated) = (&*self.grid, &self.viscosity.conductance, self.is_iterated());
        let Work { carrier, stages, transport: acceleration, exchange, .. } = &mut self.work;
        let flux = if iterated { &motion.flux } else { carrier };
        let carrier = Carrier {
            cells: &self.cells,
            flux,
            scheme: self.numerics.convection,
            implicit: iterated,
            feed: None,
            pace: 1.0,
            courant: dt * motion.rates.courant,
        };
        let transport = Transport { grid, carrier, conductance: viscous, conductance_scale: 1.0, bounded: false };
        let (velocity, drift) = (&motion.velocity[component], &mut motion.drift[component]);
        let convected = transport.midway(velocity, drift, dt, stages);
        transport.convect(drift, convected);
        let values = [&*drift, if implicit { velocity } else { convected }];
        self.viscosity.accelerate((grid, &self.cells, exchange), component, &mut acceleration[component], values);
    }

    /// Sets `work.change` to the imbalance of the cell equation, and takes it out of `work.transport`.
    fn find_imbalance(&mut self, motion: &Motion<D>, dt: f64) {
        let (grid, viscous, per_second) = (&*self.grid, &self.viscosity.conductance, 1.0 / dt);
        let Work { drag, exchange, start_velocity, change, transport, .. } = &mut self.work;
        let (drag, exchange) = (&*drag, &*exchange);
        self.cells.update(
            (change, transport),
            #[inline(always)]
            |c, (_, transport)| {
                let imbalance: [f64; D] = each_axis!(|axis| {
                    let lower = face_state(grid, motion, viscous, [drag, exchange], c, axis);
                    let upper = face_state(grid, motion, viscous, [drag, exchange], c.above(axis), axis);
                    let velocity = motion.velocity[axis][c];
                    let imbalance = (start_velocity[axis][c] - velocity) * per_second
                        + transport[axis]
                        + (exchange[c] + drag[c]) * 0.5 * (lower.push + upper.push)
                        - drag[c] * (velocity - 0.5 * (lower.velocity + upper.velocity));
                    select(exchange[c] > 0.0, imbalance, 0.0)
                });
                (imbalance, each_axis!(|axis| transport[axis] - imbalance[axis]))
            },
        );
    }

    /// Replaces the imbalance by the change of velocity that removes it.
    fn solve_implicitly(
        &mut self,
        motion: &Motion<D>,
        linear: &mut LinearSolver<D>,
        inertia: Inertia,
    ) -> Result<usize, StepError> {
        let (grid, cells, iterated) = (&*self.grid, &self.cells, self.is_iterated());
        let Work { drag, exchange, change, stages: [shared_own, _], .. } = &mut self.work;
        let (matrix, _) = linear.system(cells, !iterated);
        ImplicitFaces { conductance: &self.viscosity.conductance, convection: iterated.then_some((&motion.flux, 1.0)) }
            .assemble(matrix, cells, exchange);
        cells.copy(shared_own, &matrix.own);
        // An error in this solve is one in the velocity's change, so it vanishes in a steady state.
        let tolerance = Tolerance {
            absolute: 1e-12 * self.negligible_speed * inertia.base,
            relative: if iterated { 0.1 } else { 0.01 },
        };
        let mut iterations = 0;
        for component in 0..D {
            let (matrix, right_side) = linear.current_system();
            cells.update(
                (&mut matrix.own, right_side, &mut change[component]),
                #[inline(always)]
                |c, (_, _, imbalance)| {
                    let own = shared_own[c] + grid.volume(c) * (inertia.at(exchange[c]) + drag[c]);
                    (select(exchange[c] > 0.0, own, 0.0), grid.volume(c) * imbalance, 0.0)
                },
            );
            self.viscosity.add_own_terms((grid, cells, exchange), component, &mut matrix.own);
            iterations +=
                linear.solve(&mut change[component], tolerance).map_err(|_| StepError::NotConverged("momentum"))?;
        }
        Ok(iterations)
    }
}

/// What a face tells the cells beside it; zero if it is closed.
struct FaceState {
    /// m/s.
    velocity: f64,
    /// Force less drag, over the face's resistance `A + K` (m/s). So weighted, the great force on a
    /// face of dense mush does not fling the liquid cell beside it.
    push: f64,
}

#[inline(always)]
fn face_state<const D: usize>(
    grid: &meltfront_mesh::Grid<D>,
    motion: &Motion<D>,
    viscous: &[Field; D],
    [drag, exchange]: [&Field; 2],
    face: Cell,
    axis: usize,
) -> FaceState {
    let (velocity, face_drag) =
        (motion.flux[axis][face] * grid.inverse_area(face, axis), grid.face_mean(drag, face, axis));
    let push = (motion.force[axis][face] - face_drag * velocity) / (grid.face_mean(exchange, face, axis) + face_drag);
    let open = is_open(exchange, viscous, face, axis);
    FaceState { velocity: select(open, velocity, 0.0), push: select(open, push, 0.0) }
}
