//! The viscous stress: `∇·(ν ∇u) + ∇uᵀ·∇ν`, and `−ν u_r / r²` round an axis.

use meltfront_mesh::{Cell, Cover, Field, Geometry, Grid, Tally, each_axis, sum_axes};
use meltfront_physics::select;

use super::walls::Walls;
use crate::medium::Medium;
use crate::transport::{diffusive_inflow, sum_over_faces};

pub(super) struct Viscosity<const D: usize> {
    /// Each face's `ν` times area over distance, m³/s. It is zero where no liquid can ever cross.
    pub conductance: [Field; D],
    pub walls: Walls,
    /// `ν` in each cell, m²/s; written only if it varies, or the geometry is round.
    kinematic: Field,
    varies: bool,
    /// `1/r²` in an axisymmetric grid, and twice that in a spherical one.
    hoop: Option<Field>,
    /// Gershgorin's bound on the eigenvalues of viscous diffusion, per unit of `ν`: 1/m².
    stiffness: f64,
    largest: f64,
}

impl<const D: usize> Viscosity<D> {
    pub fn new(medium: &Medium<D>, walls: Walls, temperature: &Field) -> Self {
        let (grid, marks) = (&*medium.grid, &medium.marks);
        let curvature = match grid.mesh().geometry {
            Geometry::Planar => None,
            Geometry::Axisymmetric => Some(1.0),
            Geometry::Spherical => Some(2.0),
        };
        let hoop = curvature.map(|curvature| {
            let mut hoop = grid.field();
            grid.cells().for_each(|c| hoop[c] = curvature / grid.centre(c)[0].powi(2));
            hoop
        });
        let mut conductance = grid.fields();
        for (body, _) in medium.liquids() {
            let within = |c: Cell, axis: usize| f64::from(marks[c] == body.mark && marks[c.below(axis)] == body.mark);
            body.cells.update(&mut conductance, |c, old| {
                each_axis!(|axis| old[axis] + within(c, axis) * grid.reach(c, axis))
            });
        }
        let (mut row_sums, mut stiffness) = (grid.field(), 0.0);
        for (component, faces) in walls.0.iter().enumerate() {
            let hoop = |c| hoop.as_ref().filter(|_| component == 0).map_or(0.0, |hoop| hoop[c]);
            grid.cells()
                .for_each(|c| row_sums[c] = 2.0 * sum_over_faces(&conductance, c) * grid.inverse_volume(c) + hoop(c));
            faces.iter().for_each(|face| row_sums[face.cell] += face.reach * face.inverse_volume);
            stiffness = row_sums.iter().fold(stiffness, f64::max);
        }
        let stiffness = grid.partition().team().largest(stiffness);
        let varies = medium.liquids().any(|(_, liquid)| liquid.viscosity.constant().is_none());
        let mut viscosity = Self { conductance, walls, kinematic: grid.field(), varies, hoop, stiffness, largest: 0.0 };
        viscosity.set(medium, temperature);
        if !varies && curvature.is_none() {
            viscosity.kinematic = grid.field();
        }
        viscosity
    }

    /// Follows the temperature, if any viscosity depends on it.
    pub fn follow(&mut self, medium: &Medium<D>, temperature: &Field) {
        if self.varies {
            self.set(medium, temperature);
        }
    }

    fn set(&mut self, medium: &Medium<D>, temperature: &Field) {
        let (grid, marks) = (&*medium.grid, &medium.marks);
        self.largest = 0.0;
        for (body, _) in medium.liquids() {
            let (frozen, melts) = (body.viscosity(body.solidus), body.material.melts());
            let Tally([], [largest]) = body.cells.update_and_tally(&mut self.kinematic, |c, old| {
                let viscosity = match marks[c] == body.mark {
                    false => return (old, Tally([], [0.0])),
                    true if melts && temperature[c] <= body.solidus => frozen,
                    true => body.viscosity(temperature[c]),
                };
                (viscosity, Tally([], [viscosity]))
            });
            self.largest = self.largest.max(largest);
        }
        let kinematic = &self.kinematic;
        medium.bodies[0].cells.update(
            &mut self.conductance,
            #[inline(always)]
            |c, old| {
                each_axis!(|axis| select(
                    old[axis] > 0.0,
                    grid.face_mean(kinematic, c, axis) * grid.reach(c, axis),
                    0.0
                ))
            },
        );
        self.walls.0.iter_mut().flatten().for_each(|face| face.conductance = face.reach * kinematic[face.cell]);
    }

    /// The fastest rate at which viscosity can change a cell's velocity, 1/s.
    pub fn fastest_rate(&self) -> f64 {
        self.stiffness * self.largest
    }

    /// Sets `acceleration` to `convection` plus what viscosity does to one component, whose values are `diffused`.
    pub fn accelerate(
        &self,
        (grid, cells, liquid): (&Grid<D>, &Cover<D>, &Field),
        component: usize,
        acceleration: &mut Field,
        [convection, diffused]: [&Field; 2],
    ) {
        let (conductance, kinematic) = (&self.conductance, &self.kinematic);
        cells.update(
            &mut *acceleration,
            #[inline(always)]
            |c, _| convection[c] + diffusive_inflow(conductance, diffused, c) * grid.inverse_volume(c),
        );
        self.walls.add(component, acceleration, liquid, |face| {
            face.conductance * (face.velocity - diffused[face.cell]) * face.inverse_volume
        });
        if let Some(hoop) = self.hoop.as_ref().filter(|_| component == 0) {
            cells.update(
                &mut *acceleration,
                #[inline(always)]
                |c, sum| sum - kinematic[c] * hoop[c] * diffused[c],
            );
        }
    }

    /// Adds `∇uᵀ·∇ν`, the part of the stress that only a varying viscosity has.
    pub fn add_transposed(
        &self,
        grid: &Grid<D>,
        cells: &Cover<D>,
        acceleration: &mut [Field; D],
        velocity: &[Field; D],
    ) {
        if !self.varies {
            return;
        }
        let (conductance, kinematic) = (&self.conductance, &self.kinematic);
        let slope = {
            #[inline(always)]
            |field: &Field, c: Cell, axis: usize| {
                let (lower, upper) = (grid.gradient(field, c, axis), grid.gradient(field, c.above(axis), axis));
                0.5 * (select(conductance[axis][c] > 0.0, lower, 0.0)
                    + select(conductance[axis][c.above(axis)] > 0.0, upper, 0.0))
            }
        };
        cells.update(
            acceleration,
            #[inline(always)]
            |c, sum| {
                let thickening: [f64; D] = each_axis!(|axis| slope(kinematic, c, axis));
                each_axis!(|component| sum[component]
                    + sum_axes!(|axis| thickening[axis] * slope(&velocity[axis], c, component)))
            },
        );
    }

    /// Adds to a matrix's `own` term what holds one component in place: walls and curvature.
    pub fn add_own_terms(
        &self,
        (grid, cells, liquid): (&Grid<D>, &Cover<D>, &Field),
        component: usize,
        own: &mut Field,
    ) {
        self.walls.add(component, own, liquid, |face| face.conductance);
        if let Some(hoop) = self.hoop.as_ref().filter(|_| component == 0) {
            cells.update(
                own,
                #[inline(always)]
                |c, own| own + select(liquid[c] > 0.0, grid.volume(c) * self.kinematic[c] * hoop[c], 0.0),
            );
        }
    }
}
