//! The viscous stress: `∇·(ν ∇u) + ∇uᵀ·∇ν`, and `−ν u_r / r²` round an axis.

use std::sync::Arc;

use meltfront_mesh::{Cell, Cover, Field, Geometry, Grid, Metrics, Real, Scratch, Tally, each_axis, sum_axes};
use meltfront_physics::select;

use super::walls::Walls;
use crate::operators::{diffusive_inflow, sum_over_faces};
use crate::problem::Problem;
use crate::state::{Declaration, Domain, Interface, Passages, Thermal, fields};

fn varies(problem: &Problem) -> bool {
    let mut liquids = problem.materials.iter().filter_map(|material| material.liquid.as_ref());
    liquids.any(|liquid| liquid.viscosity.constant().is_none())
}

fields! {
    pub(crate) struct Viscosity<const D: usize, R: Real> {
        /// `ν` times area over distance, on each face within one material that can flow. A frozen cell holds the liquid back
        /// from its centre, so this does not follow the passages.
        pub conductance: [Field<R>; D] = Declaration::faces("viscous_conductance", "m³/s"),
        /// `ν`.
        kinematic: Field<R> = Declaration::cells("viscosity", "m²/s").when(varies),
        /// The rate at which walls hold each component back. Round an axis, `ν/r²` adds to that of the first; in a sphere,
        /// twice as much.
        hold: [Field<R>; D] = Declaration::cells("viscous_hold", "1/s"),
    }
    and {
        grid: Arc<Grid<D>>,
        scratch: Scratch,
        pub(super) walls: Walls,
        varies: bool,
        /// Gershgorin's bound on the eigenvalues of viscous diffusion, per unit of `ν`: 1/m².
        stiffness: f64,
        /// The largest `ν`, m²/s.
        largest: f64,
    }
}

impl<const D: usize, R: Real> Viscosity<D, R> {
    pub fn new(problem: &Problem, domain: &Domain, thermal: &Thermal<D>) -> Self {
        let (walls, varies) = (Walls::new(problem, domain, &thermal.medium), varies(problem));
        let (grid, scratch, cells) = (&thermal.medium.grid, &thermal.medium.scratch, thermal.medium.cells());
        let mut viscosity = Self::allocate(grid, grid.clone(), scratch.clone(), walls, varies, 0.0, 0.0);
        let mut row_sums: Field<R> = scratch.field(cells);
        cells.fill(&mut row_sums, R::ONE);
        viscosity.connect(thermal, &row_sums);
        for component in 0..D {
            for c in grid.cells() {
                let hold = viscosity.hold(component)[c];
                row_sums[c] = R::of(2.0 * grid.inverse_volume(c)) * sum_over_faces(&viscosity.conductance, c) + hold;
            }
            viscosity.stiffness = row_sums.iter().map(R::wide).fold(viscosity.stiffness, f64::max);
        }
        viscosity.stiffness = grid.partition().team().largest(viscosity.stiffness);
        viscosity.set(thermal);
        viscosity
    }

    /// Follows the temperature, if any viscosity depends on it.
    pub fn follow(&mut self, thermal: &Thermal<D>) {
        if self.varies {
            self.set(thermal);
        }
    }

    /// Takes the present temperatures, and the cells that are now in the domain.
    pub fn set(&mut self, thermal @ Thermal { heat, medium, .. }: &Thermal<D>) {
        let mut kinematic = self.scratch.field(medium.cells());
        medium.cells().fill(&mut kinematic, R::ZERO);
        self.largest = 0.0;
        for (body, _) in medium.liquids() {
            let (frozen, melts) = (body.viscosity(body.solidus), body.material.melts());
            let Tally([], [largest]) = body.cells.update_and_tally(&mut kinematic, |c, old| {
                let viscosity = match medium.marks[c] == body.mark {
                    false => return (old, Tally([], [0.0])),
                    true if melts && heat.temperature[c] <= body.solidus => frozen,
                    true => body.viscosity(heat.temperature[c]),
                };
                (R::of(viscosity), Tally([], [viscosity]))
            });
            self.largest = self.largest.max(largest);
        }
        self.connect(thermal, &kinematic);
        if self.varies {
            self.kinematic.copy_from(&kinematic);
        }
    }

    /// Sets every coefficient from each cell's `ν`.
    fn connect(&mut self, Thermal { medium, .. }: &Thermal<D>, kinematic: &Field<R>) {
        let (grid, metrics, marks) = (&*self.grid, self.grid.metrics::<R>(), &medium.marks);
        for (number, (body, _)) in medium.liquids().enumerate() {
            let mark = body.mark;
            medium.cells().update(
                &mut self.conductance,
                #[inline(always)]
                |c, other| {
                    each_axis!(|axis| {
                        let own = metrics.face_mean(kinematic, c, axis) * metrics.reach(c, axis);
                        let is_within = (marks[c] == mark) & (marks[c.below(axis)] == mark);
                        select(is_within, own, select(number == 0, R::ZERO, other[axis]))
                    })
                },
            );
        }
        Interface::close(&medium.barriers, &mut self.conductance);
        let curvature = match grid.mesh().geometry {
            Geometry::Planar => None,
            Geometry::Axisymmetric => Some(1.0),
            Geometry::Spherical => Some(2.0),
        };
        let distinct = if self.holds_alike() { 1 } else { D };
        self.hold[..distinct].iter_mut().for_each(Field::clear);
        if let Some(curvature) = curvature {
            grid.cells().for_each(|c| self.hold[0][c] = kinematic[c] * R::of(curvature / grid.centre(c)[0].powi(2)));
        }
        self.walls.connect(kinematic, &mut self.hold[..distinct]);
    }

    /// Whether one field serves every component, as between walls that all stick.
    pub fn holds_alike(&self) -> bool {
        self.walls.hold_alike && self.grid.mesh().geometry == Geometry::Planar
    }

    /// The rate at which walls and curvature hold a component back, 1/s.
    pub fn hold(&self, component: usize) -> &Field<R> {
        &self.hold[if self.holds_alike() { 0 } else { component }]
    }

    /// `ν` in a cell, m²/s.
    #[inline(always)]
    pub fn at(&self, metrics: &Metrics<D, R>, c: Cell) -> R {
        let reach = sum_axes!(|axis| metrics.reach(c, axis) + metrics.reach(c.above(axis), axis));
        select(self.varies, self.kinematic[c], sum_over_faces(&self.conductance, c) / reach)
    }

    /// The fastest rate at which viscosity can change a cell's velocity, 1/s.
    pub fn fastest_rate(&self) -> f64 {
        self.stiffness * self.largest
    }

    /// `convection` plus what viscosity does to one component, whose values are `diffused`.
    pub fn accelerate(
        &self,
        Passages { cells, filled, .. }: &Passages<D, R>,
        component: usize,
        [convection, diffused]: [&Field<R>; 2],
    ) -> Field<R> {
        let (metrics, conductance, mut acceleration) =
            (self.grid.metrics::<R>(), &self.conductance, self.scratch.field(cells));
        let hold = self.hold(component);
        cells.update(
            &mut acceleration,
            #[inline(always)]
            |c, _| {
                let inflow = diffusive_inflow(conductance, diffused, c) * metrics.inverse_volume(c);
                (convection[c] - hold[c] * diffused[c]) + inflow
            },
        );
        self.walls.drag_along(component, &mut acceleration, filled);
        acceleration
    }

    /// Adds `∇uᵀ·∇ν`, the part of the stress that only a varying viscosity has.
    pub fn add_transposed(&self, cells: &Cover<D>, acceleration: &mut [Field<R>; D], velocity: &[Field<R>; D]) {
        if !self.varies {
            return;
        }
        let (metrics, conductance, kinematic) = (self.grid.metrics::<R>(), &self.conductance, &self.kinematic);
        let slope = {
            #[inline(always)]
            |field: &Field<R>, c: Cell, axis: usize| {
                let (lower, upper) = (metrics.gradient(field, c, axis), metrics.gradient(field, c.above(axis), axis));
                R::HALF
                    * (select(conductance[axis][c] > R::ZERO, lower, R::ZERO)
                        + select(conductance[axis][c.above(axis)] > R::ZERO, upper, R::ZERO))
            }
        };
        // `∇ν` is taken as `ν ∇ln ν`. Beside a far thicker cell it would otherwise outweigh the viscosity that holds it in check.
        let steepness = {
            #[inline(always)]
            |face: Cell, axis: usize| {
                let steepness = metrics.gradient(kinematic, face, axis) / metrics.face_mean(kinematic, face, axis);
                select(conductance[axis][face] > R::ZERO, steepness, R::ZERO)
            }
        };
        cells.update(
            acceleration,
            #[inline(always)]
            |c, sum| {
                let thickening: [R; D] =
                    each_axis!(|axis| kinematic[c] * R::HALF * (steepness(c, axis) + steepness(c.above(axis), axis)));
                each_axis!(|component| sum[component]
                    + sum_axes!(|axis| thickening[axis] * slope(&velocity[axis], c, component)))
            },
        );
    }
}
