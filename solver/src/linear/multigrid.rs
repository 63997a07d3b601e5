//! A cell-agglomeration multigrid V-cycle, used as a preconditioner.
//!
//! A coarse face takes the sum of the fine faces it is made of, scaled by how much further apart the
//! coarse centres are (one half on a uniform grid). Closed faces and separate pools need no special care.
//! Once a level is small, every process gathers all of it, and goes on alone.

use std::sync::Arc;

use meltfront_mesh::{Coarsening, Cover, Field, Grid, Tally, each_axis, sum_axes};
use meltfront_physics::{select, smaller};

use super::coarsest::Coarsest;
use super::matrix::Matrix;

/// A level with no more cells than this is gathered: its messages would take longer than its sweeps.
const GATHERED_UP_TO: usize = 4096;

/// One grid of the hierarchy, with its system.
pub(super) struct Level<const D: usize> {
    pub grid: Arc<Grid<D>>,
    pub cells: Cover<D>,
    pub matrix: Matrix<D>,
    pub right_side: Field,
    pub solution: Field,
    pub scratch: Field,
}

impl<const D: usize> Level<D> {
    fn new(grid: Arc<Grid<D>>) -> Self {
        let (right_side, solution, scratch) = (grid.field(), grid.field(), grid.field());
        Self { cells: Cover::empty(&grid), matrix: Matrix::new(&grid), right_side, solution, scratch, grid }
    }

    /// Changes the covered cells. Sums to the coarser level reach outside them, so every field, and
    /// every one of `others` that may be swapped with one, is kept zero there.
    pub fn recover(
        &mut self,
        others: &mut [Field],
        change: impl FnOnce(&mut Cover<D>, &mut dyn FnMut(&dyn Fn(&mut Field))),
    ) {
        let Self { cells, matrix, right_side, solution, scratch, .. } = self;
        change(cells, &mut |forget| {
            let Matrix { lower, upper, own, diagonal, inverse, .. } = matrix;
            lower.iter_mut().chain(upper).chain(&mut *others).for_each(forget);
            [own, diagonal, inverse, right_side, solution, scratch].into_iter().for_each(forget);
        });
    }

    /// Completes the matrix, and returns the least share of `own` in any diagonal.
    pub fn find_diagonal(&mut self) -> f64 {
        let Matrix { lower, upper, own, symmetric, diagonal, inverse } = &mut self.matrix;
        let (lower, upper, own) = (&*lower, if *symmetric { &*lower } else { &*upper }, &*own);
        let Tally([], [coupled_share]) = self.cells.update_and_tally(
            (diagonal, inverse),
            #[inline(always)]
            |c, _| {
                let sent = sum_axes!(|axis| upper[axis][c] + lower[axis][c.above(axis)]);
                let diagonal = own[c] + sent;
                let inverse = select(diagonal > 0.0, 1.0 / diagonal, 0.0);
                ((diagonal, inverse), Tally([], [sent * inverse]))
            },
        );
        1.0 - coupled_share.max(0.0)
    }

    /// Zeroes a field in the cells that are not part of the system.
    pub fn drop_excluded(&self, field: &mut Field) {
        let matrix = self.matrix.view();
        self.cells.update(
            field,
            #[inline(always)]
            |c, value| select(matrix.includes(c), value, 0.0),
        );
    }

    /// The weights of the two Jacobi sweeps.
    fn weights(&self) -> [f64; 2] {
        if !self.matrix.symmetric {
            // Convection makes eigenvalues complex, and a weight above one would amplify them.
            return [0.7, 0.7];
        }
        // The Chebyshev pair for the eigenvalues the coarse grid cannot see, from 1/D to 2.
        let (centre, half_width) = (1.0 + 0.5 / D as f64, 1.0 - 0.5 / D as f64);
        [1.0, -1.0].map(|sign| 1.0 / (centre + sign * half_width * std::f64::consts::FRAC_1_SQRT_2))
    }

    /// Two sweeps from a guess of zero, in one pass; leaves their residual in `scratch`.
    fn smooth_from_zero(&mut self) {
        let [first, second] = self.weights();
        let (matrix, right_side) = (self.matrix.view(), &self.right_side);
        let (direct, indirect) = (first + second - first * second, first * second);
        self.cells.update(
            &mut self.solution,
            #[inline(always)]
            |c, _| {
                let received = matrix.received(
                    #[inline(always)]
                    |neighbour| matrix.inverse[neighbour] * right_side[neighbour],
                    c,
                );
                matrix.inverse[c] * (direct * right_side[c] + indirect * received)
            },
        );
        let solution = &self.solution;
        self.cells.update(
            &mut self.scratch,
            #[inline(always)]
            |c, _| right_side[c] - matrix.times(solution, c),
        );
    }

    /// Two more sweeps. Returns the product of the right-hand side and the solution.
    fn smooth(&mut self) -> f64 {
        let mut product = 0.0;
        for weight in self.weights() {
            let (matrix, right_side, x) = (self.matrix.view(), &self.right_side, &self.solution);
            Tally([product], []) = self.cells.update_and_tally(
                &mut self.scratch,
                #[inline(always)]
                |c, _| {
                    let next =
                        select(matrix.includes(c), x[c] + weight * (matrix.jacobi(x, right_side, c) - x[c]), 0.0);
                    (next, Tally([next * right_side[c]], []))
                },
            );
            std::mem::swap(&mut self.solution, &mut self.scratch);
        }
        product
    }
}

/// What joins a level to the next coarser one.
struct Merging<const D: usize> {
    coarsening: Coarsening,
    /// At each coarse face, the distance between the fine centres over that between the coarse ones.
    closeness: [Field; D],
}

/// What joins a level to the next.
enum Link<const D: usize> {
    Coarser(Box<Merging<D>>),
    /// The next is the same grid, whole.
    Gathered,
}

/// Gives a field of a whole grid the values that its blocks have.
fn gather<const D: usize>([whole, shared]: [&Grid<D>; 2], to: &mut Field, from: &Field) {
    let values = shared.partition().gather(&from.iter().collect::<Vec<_>>(), whole.block(), true);
    whole.cells().zip(values).for_each(|(c, value)| to[c] = value);
}

impl<const D: usize> Level<D> {
    fn gather_matrix(&mut self, shared: &Self) {
        let (grids, to, from) = ([&*self.grid, &*shared.grid], &mut self.matrix, &shared.matrix);
        let upper = to.upper.iter_mut().zip(&from.upper).filter(|_| !from.symmetric);
        to.lower
            .iter_mut()
            .zip(&from.lower)
            .chain(upper)
            .chain([(&mut to.own, &from.own)])
            .for_each(|(to, from)| gather(grids, to, from));
        to.symmetric = from.symmetric;
        self.find_diagonal();
    }

    fn take_solution(&mut self, whole: &Self) {
        self.cells.cells().for_each(|c| self.solution[c] = whole.solution[whole.grid.cell(c.coordinates())]);
        self.grid.partition().fill_ghosts(&mut self.solution);
    }
}

impl<const D: usize> Merging<D> {
    fn build_coarse(&self, coarse: &mut Level<D>, fine: &Level<D>) {
        coarse.recover(&mut [], |cells, forget| self.coarsening.cover(cells, &fine.cells, forget));
        let (cells, matrix, closeness) = (&coarse.cells, &mut coarse.matrix, &self.closeness);
        matrix.symmetric = fine.matrix.symmetric;
        self.coarsening.sum_cells(cells, &mut matrix.own, &fine.matrix.own);
        for axis in 0..D {
            self.coarsening.sum_faces(cells, &mut matrix.lower[axis], &fine.matrix.lower[axis], axis);
        }
        if matrix.symmetric {
            cells.update(
                &mut matrix.lower,
                #[inline(always)]
                |c, sum| each_axis!(|axis| sum[axis] * closeness[axis][c]),
            );
        } else {
            for axis in 0..D {
                self.coarsening.sum_faces(cells, &mut matrix.upper[axis], &fine.matrix.upper[axis], axis);
                // Diffusion, the part both directions share, weakens with distance; convection does not.
                cells.update(
                    (&mut matrix.lower[axis], &mut matrix.upper[axis]),
                    #[inline(always)]
                    |c, (lower, upper)| {
                        let lost = smaller(lower, upper) * (1.0 - closeness[axis][c]);
                        (lower - lost, upper - lost)
                    },
                );
            }
        }
        coarse.find_diagonal();
    }
}

pub(super) struct Multigrid<const D: usize> {
    /// From fine to coarse.
    levels: Vec<Level<D>>,
    links: Vec<Link<D>>,
    coarsest: Coarsest,
}

impl<const D: usize> Multigrid<D> {
    pub fn new(grid: &Arc<Grid<D>>) -> Self {
        let (mut levels, mut links) = (vec![Level::new(grid.clone())], Vec::new());
        let mut fine = grid.clone();
        while fine.mesh().cells() > Coarsest::MOST_CELLS || !fine.partition().team().is_alone() {
            let small = if links.is_empty() { Coarsest::MOST_CELLS } else { GATHERED_UP_TO };
            if !fine.partition().team().is_alone() && (fine.mesh().cells() <= small || !fine.partition().can_coarsen())
            {
                fine = Arc::new(Grid::new(fine.mesh().clone()));
                levels.push(Level { cells: Cover::whole(&fine), ..Level::new(fine.clone()) });
                links.push(Link::Gathered);
                continue;
            }
            let (coarsening, coarse) = Coarsening::new(&fine);
            let mut closeness = coarse.fields();
            for cell in coarse.cells() {
                for axis in (0..D).filter(|&axis| cell.coordinates()[axis] > 0) {
                    closeness[axis][cell] =
                        coarse.inverse_distance(cell, axis) / fine.inverse_distance(coarsening.corner(cell), axis);
                }
            }
            fine = Arc::new(coarse);
            levels.push(Level::new(fine.clone()));
            links.push(Link::Coarser(Box::new(Merging { coarsening, closeness })));
        }
        Self { levels, links, coarsest: Coarsest::new(&fine) }
    }

    pub fn finest(&mut self) -> &mut Level<D> {
        &mut self.levels[0]
    }

    /// Derives every coarser matrix from the finest, and factorises the last.
    pub fn build_coarse_levels(&mut self) {
        for (depth, link) in self.links.iter().enumerate() {
            let (fine, coarse) = self.levels.split_at_mut(depth + 1);
            match link {
                Link::Coarser(merging) => merging.build_coarse(&mut coarse[0], &fine[depth]),
                Link::Gathered => coarse[0].gather_matrix(&fine[depth]),
            }
        }
        self.coarsest.factorise(&self.levels[self.links.len()]);
    }

    /// Approximates the finest level's solution for its right-hand side; returns their product.
    pub fn cycle(&mut self) -> f64 {
        for (depth, link) in self.links.iter().enumerate() {
            let (fine, coarse) = self.levels.split_at_mut(depth + 1);
            let (fine, coarse) = (&mut fine[depth], &mut coarse[0]);
            match link {
                Link::Coarser(merging) => {
                    fine.smooth_from_zero();
                    merging.coarsening.sum_cells(&coarse.cells, &mut coarse.right_side, &fine.scratch);
                }
                Link::Gathered => gather([&coarse.grid, &fine.grid], &mut coarse.right_side, &fine.right_side),
            }
        }
        let mut product = self.coarsest.solve(&mut self.levels[self.links.len()]);
        for (depth, link) in self.links.iter().enumerate().rev() {
            let (fine, coarse) = self.levels.split_at_mut(depth + 1);
            let fine = &mut fine[depth];
            match link {
                Link::Coarser(merging) => {
                    merging.coarsening.add_to_fine(&fine.cells, &mut fine.solution, &coarse[0].solution);
                    product = fine.smooth();
                }
                Link::Gathered => fine.take_solution(&coarse[0]),
            }
        }
        product
    }
}
