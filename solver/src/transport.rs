//! Convection and diffusion of one cell quantity, shared by heat and momentum.
//!
//! Both are sums of face fluxes, and a face's flux is the same expression seen from either side, so
//! they conserve the quantity to rounding error.

use meltfront_mesh::{Cell, Cover, Field, Grid, Tally, each_axis, sum_axes};
use meltfront_physics::{larger, select};

use crate::linear::Matrix;
use crate::{Numerics, Scheme};

/// What diffuses into a cell through its inner faces, given each face's conductance.
#[inline(always)]
pub(crate) fn diffusive_inflow<const D: usize>(conductance: &[Field; D], value: &Field, c: Cell) -> f64 {
    sum_axes!(|axis| {
        let (below, above) = (c.below(axis), c.above(axis));
        conductance[axis][c] * (value[below] - value[c]) + conductance[axis][above] * (value[above] - value[c])
    })
}

/// The sum of a face quantity over a cell's faces.
#[inline(always)]
pub(crate) fn sum_over_faces<const D: usize>(faces: &[Field; D], c: Cell) -> f64 {
    sum_axes!(|axis| faces[axis][c] + faces[axis][c.above(axis)])
}

/// The volume that passes through a cell each second: half of all that crosses its faces.
#[inline(always)]
pub(crate) fn throughflow<const D: usize>(flux: &[Field; D], c: Cell) -> f64 {
    0.5 * sum_axes!(|axis| flux[axis][c].abs() + flux[axis][c.above(axis)].abs())
}

/// The flow that convects in one pass.
#[derive(Clone, Copy)]
pub(crate) struct Carrier<'a, const D: usize> {
    /// The cells it touches.
    pub cells: &'a Cover<D>,
    /// Volume flux through each face, m³/s.
    pub flux: &'a [Field; D],
    pub scheme: Scheme,
    /// Whether it acts at the end of the step, as in SIMPLE, or explicitly over it.
    pub implicit: bool,
    /// With shrinkage, the volume that enters each cell through a feed, m³/s.
    pub feed: Option<&'a Field>,
    /// How long it acts, over the step. A flow that makes up the last step's shrinkage acts for as long as that
    /// step took, so that it delivers just what is missing.
    pub pace: f64,
    /// The largest Courant number of the step.
    pub courant: f64,
}

/// A flow, and the diffusion that competes with it for one quantity.
#[derive(Clone, Copy)]
pub(crate) struct Transport<'a, const D: usize> {
    pub grid: &'a Grid<D>,
    pub carrier: Carrier<'a, D>,
    /// Times `conductance_scale`, each face's diffusive conductance in m³/s.
    pub conductance: &'a [Field; D],
    pub conductance_scale: f64,
    /// Whether the second-order scheme must not overshoot.
    pub bounded: bool,
}

/// A scheme, as the diffusive flux it adds to central differences at a face.
trait Damping {
    fn flux<const D: usize>(transport: &Transport<D>, value: &Field, face: Cell, axis: usize) -> f64;
}

/// Adds nothing, and so conserves kinetic energy: rolls live as long as viscosity lets them.
struct Central;

/// Adds the least that keeps the face from making a new extreme: nothing below a cell Péclet number
/// of two, and nothing where the profile is smooth.
struct Bounded;

/// Upwinding, or the power law, which also takes back a part of the physical diffusion.
struct FirstOrder;

impl Damping for Central {
    #[inline(always)]
    fn flux<const D: usize>(_: &Transport<D>, _: &Field, _: Cell, _: usize) -> f64 {
        0.0
    }
}

impl Damping for Bounded {
    #[inline(always)]
    fn flux<const D: usize>(transport: &Transport<D>, value: &Field, face: Cell, axis: usize) -> f64 {
        let (flux, below, above) = (&transport.carrier.flux[axis], face.below(axis), face.above(axis));
        let rise = value[face] - value[below];
        // Behind a closed face lies a wall or a solid, whose value says nothing about this profile.
        let rise_below = select(flux[below] != 0.0, value[below] - value[below.below(axis)], 0.0);
        let rise_above = select(flux[above] != 0.0, value[above] - value[face], 0.0);
        let sign = 1_f64.copysign(rise);
        let upstream_rise = larger(0.0, sign * select(flux[face] > 0.0, rise_below, rise_above));
        let diffusion = transport.conductance_scale * transport.conductance[axis][face];
        -sign * larger(0.0, (0.5 * flux[face].abs() - diffusion) * rise.abs() - flux[face].abs() * upstream_rise)
    }
}

impl Damping for FirstOrder {
    #[inline(always)]
    fn flux<const D: usize>(transport: &Transport<D>, value: &Field, face: Cell, axis: usize) -> f64 {
        let flow = transport.carrier.flux[axis][face].abs();
        let diffusion = transport.conductance_scale * transport.conductance[axis][face];
        let base = larger(1.0 - 0.1 * flow / diffusion, 0.0);
        let kept = select(transport.carrier.scheme == Scheme::PowerLaw, base * (base * base) * (base * base), 1.0);
        -(0.5 * flow - diffusion * (1.0 - kept)) * (value[face] - value[face.below(axis)])
    }
}

/// Turns a rate into a value: `start + duration · (drift + rate)`.
#[derive(Clone, Copy)]
struct Stage<'a> {
    start: &'a Field,
    drift: &'a Field,
    duration: f64,
}

impl<const D: usize> Transport<'_, D> {
    /// Whether any face has a Péclet number above two. If none has, the bounded scheme is the central one.
    pub fn outruns_diffusion(&self) -> bool {
        let (flux, conductance, scale) = (self.carrier.flux, self.conductance, self.conductance_scale);
        let Tally([excess], []) = self.carrier.cells.tally(
            #[inline(always)]
            |c| Tally([sum_axes!(|axis| larger(0.5 * flux[axis][c].abs() - scale * conductance[axis][c], 0.0))], []),
        );
        excess > 0.0
    }

    /// Sets `rate` to the rate of change that convection gives `value`.
    pub fn convect(&self, rate: &mut Field, value: &Field) {
        self.evaluate(rate, value, None);
    }

    /// The value to convect over a step of `dt`, so that the step is a Runge–Kutta one of three stages, or of
    /// four where the Courant number needs them. It is close to the value at mid-step.
    /// An implicit carrier convects the value as it is.
    ///
    /// `drift` is the rate of change from everything but convection, as last known. With it a steady
    /// state does not depend on the step.
    pub fn midway<'s>(
        &self,
        start: &'s Field,
        drift: &Field,
        dt: f64,
        [first, second]: &'s mut [Field; 2],
    ) -> &'s Field {
        if self.carrier.implicit {
            return start;
        }
        let stage = |divisor: f64| Some(Stage { start, drift, duration: dt / divisor });
        let four_stages = self.carrier.courant > 1.05 * Numerics::PISO_COURANT;
        if four_stages {
            self.evaluate(second, start, stage(4.0));
        }
        self.evaluate(first, if four_stages { second } else { start }, stage(3.0));
        self.evaluate(second, first, stage(2.0));
        second
    }

    /// Sets `rate` to the mean over `dt` of steps so short that the bounded scheme makes no new extreme.
    pub fn convect_in_short_steps(&self, rate: &mut Field, start: &Field, dt: f64, [value, part]: &mut [Field; 2]) {
        // Enough to bring the Courant number well under one half.
        let steps = (3.0 * self.carrier.courant).ceil().max(4.0) as u32;
        let cells = self.carrier.cells;
        cells.copy(value, start);
        cells.fill(rate, 0.0);
        for _ in 0..steps {
            self.convect(part, value);
            let (grid, flux, rate_now) = (self.grid, self.carrier.flux, &*part);
            cells.update(
                &mut *value,
                #[inline(always)]
                |c, value| {
                    value
                        + dt / f64::from(steps)
                            * (rate_now[c] - value * grid.net_inflow(flux, c) * grid.inverse_volume(c))
                },
            );
            cells.add_scaled(rate, 1.0 / f64::from(steps), part);
        }
    }

    fn evaluate(&self, result: &mut Field, value: &Field, stage: Option<Stage>) {
        match (self.carrier.scheme, self.bounded) {
            (Scheme::SecondOrder, false) => self.sweep::<Central>(result, value, stage),
            (Scheme::SecondOrder, true) => self.sweep::<Bounded>(result, value, stage),
            (Scheme::Upwind | Scheme::PowerLaw, _) => self.sweep::<FirstOrder>(result, value, stage),
        }
    }

    #[inline(always)]
    fn face_flux<S: Damping>(&self, value: &Field, face: Cell, axis: usize) -> f64 {
        0.5 * self.carrier.flux[axis][face] * (value[face.below(axis)] + value[face]) + S::flux(self, value, face, axis)
    }

    fn sweep<S: Damping>(&self, result: &mut Field, value: &Field, stage: Option<Stage>) {
        // One kernel serves both uses: without a stage, its start and drift count for nothing.
        let share = if stage.is_some() { 1.0 } else { 0.0 };
        let Stage { start, drift, duration } = stage.unwrap_or(Stage { start: value, drift: value, duration: 1.0 });
        self.carrier.cells.update(
            result,
            #[inline(always)]
            |c, _| {
                let inflow = sum_axes!(
                    |axis| self.face_flux::<S>(value, c, axis) - self.face_flux::<S>(value, c.above(axis), axis)
                );
                // Liquid that gathers in a cell adds to its content, and not to the value that a stage predicts.
                let gathered = share * value[c] * self.grid.net_inflow(self.carrier.flux, c);
                share * (start[c] + duration * drift[c]) + duration * (inflow - gathered) * self.grid.inverse_volume(c)
            },
        );
    }
}

/// The faces of an implicit step: diffusion, and upwind convection if there is a flow.
#[derive(Clone, Copy)]
pub(crate) struct ImplicitFaces<'a, const D: usize> {
    pub conductance: &'a [Field; D],
    /// The volume flux, and what a unit of volume carries per unit of the unknown.
    pub convection: Option<(&'a [Field; D], f64)>,
}

impl<const D: usize> ImplicitFaces<'_, D> {
    /// Writes the face terms of a matrix for the cells where `included` is positive, and starts its
    /// `own` term with what they send to the other cells, whose unknowns are held at zero.
    pub fn assemble(&self, matrix: &mut Matrix<D>, cells: &Cover<D>, included: &Field) {
        let conductance = self.conductance;
        let (flux, load) = self.convection.unwrap_or((conductance, 0.0));
        let directions = [(&mut matrix.lower, load), (&mut matrix.upper, -load)];
        for (faces, load) in directions.into_iter().take(if self.convection.is_some() { 2 } else { 1 }) {
            cells.update(
                faces,
                #[inline(always)]
                |c, _| {
                    each_axis!(|axis| {
                        let sent = conductance[axis][c] + larger(0.0, load * flux[axis][c]);
                        select((included[c] > 0.0) & (included[c.below(axis)] > 0.0), sent, 0.0)
                    })
                },
            );
        }
        cells.update(
            &mut matrix.own,
            #[inline(always)]
            |c, _| {
                let lost = sum_axes!(|axis| {
                    let (below, above) = (c.below(axis), c.above(axis));
                    let down = conductance[axis][c] + larger(0.0, -load * flux[axis][c]);
                    let up = conductance[axis][above] + larger(0.0, load * flux[axis][above]);
                    select(included[below] > 0.0, 0.0, down) + select(included[above] > 0.0, 0.0, up)
                });
                select(included[c] > 0.0, lost, 0.0)
            },
        );
    }
}

/// What upwind convection of `value − anchor` brings into a cell.
#[inline(always)]
pub(crate) fn upwind_inflow<const D: usize>(flux: &[Field; D], value: &Field, anchor: &Field, c: Cell) -> f64 {
    let here = value[c] - anchor[c];
    sum_axes!(|axis| {
        let (below, above) = (c.below(axis), c.above(axis));
        let (entering, leaving) = (flux[axis][c], flux[axis][above]);
        entering * select(entering > 0.0, value[below] - anchor[below], here)
            - leaving * select(leaving > 0.0, here, value[above] - anchor[above])
    })
}
