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

/// Sets each face within a liquid to its area over distance, and all others to zero.
fn connect<const D: usize>(medium: &Medium<D>, conductance: &mut [Field; D]) {
    let (grid, marks) = (&*medium.grid, &medium.marks);
    conductance.iter_mut().for_each(Field::clear);
    for (body, _) in medium.liquids() {
        let within = |c: Cell, axis: usize| f64::from(marks[c] == body.mark && marks[c.below(axis)] == body.mark);
        body.cells
            .update(&mut *conductance, |c, old| each_axis!(|axis| old[axis] + within(c, axis) * grid.reach(c, axis)));
    }
}

impl<const D: usize> Viscosity<D> {
    pub fn new(medium: &Medium<D>, walls: Walls, temperature: &Field) -> Self {
        let grid = &*medium.grid;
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
        connect(medium, &mut conductance);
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

    /// Opens and closes faces, for cells that have entered or left the domain.
    pub fn reconnect(&mut self, medium: &Medium<D>, temperature: &Field) {
        connect(medium, &mut self.conductance);
        self.set(medium, temperature);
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

#[cfg(test)]
mod tests {
    use meltfront_mesh::{Axis, Grading, Mesh};
    use meltfront_physics::{Table, Viscosity as Law};

    use super::*;
    use crate::domain::Domain;
    use crate::orders::{assert_order, engine, mean_error, unit_problem};

    #[test]
    fn the_stress_of_a_varying_viscosity_round_an_axis_is_of_second_order() {
        // `u = (−r z², 2 z³/3)` has no divergence, and `ν = 1 + r z`. The divergence of `ν (∇u + ∇uᵀ)` is worked out from those.
        let velocity = |[r, z, _]: [f64; 3]| [-r * z * z, 2.0 * z.powi(3) / 3.0];
        let exact = |[r, z, _]: [f64; 3]| [-2.0 * r - 4.0 * r * r * z - 2.0 * z.powi(3), 4.0 * z + 6.0 * r * z * z];
        assert_order(2.0, |cells| {
            let axes = vec![
                Axis::new(1.0, 1.0, cells, Grading::TowardsMin(2.0)),
                Axis::new(1.0, 1.0, cells, Grading::Uniform),
            ];
            let mut problem = unit_problem(Mesh { geometry: Geometry::Axisymmetric, axes });
            problem.materials[0].liquid.as_mut().unwrap().viscosity =
                Law::Table(Table::new(vec![(0.0, 1.0), (9.0, 10.0)]));
            let engine = engine::<2>(problem.clone());
            let (grid, medium, cells) = (&*engine.grid, &engine.medium, Cover::whole(&engine.grid));
            let (mut temperature, mut field, mut found, zero) =
                (grid.field(), grid.fields(), grid.fields(), grid.field());
            for c in grid.cells() {
                temperature[c] = grid.centre(c)[0] * grid.centre(c)[1];
                [field[0][c], field[1][c]] = velocity(grid.centre(c));
            }
            let viscosity =
                Viscosity::new(medium, Walls::new(&problem, &Domain::new(&problem, grid), medium), &temperature);
            for axis in 0..2 {
                viscosity.accelerate((grid, &cells, &temperature), axis, &mut found[axis], [&zero, &field[axis]]);
            }
            viscosity.add_transposed(grid, &cells, &mut found, &field);
            mean_error(grid, |c| (0..2).map(|axis| (found[axis][c] - exact(grid.centre(c))[axis]).abs()).sum())
        });
    }
}
