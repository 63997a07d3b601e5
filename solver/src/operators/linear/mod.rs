//! Solving the stencil equations of pressure, implicit viscosity and conduction.
//!
//! Each is solved for a correction, from a guess of zero, so single precision loses only digits of that. A caller leases a
//! [`System`], fills it and asks for a solution; the solver picks the method from the matrix:
//!
//! - Chebyshev-accelerated Jacobi sweeps where the diagonal dominates, as in a short implicit step;
//! - conjugate gradients with a multigrid V-cycle for other symmetric matrices;
//! - BiCGStab with the same V-cycle where convection makes the matrix unsymmetric.

mod chebyshev;
mod coarsest;
mod krylov;
mod matrix;
mod multigrid;
mod rescue;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub(crate) use chebyshev::Chebyshev;
pub(crate) use matrix::System;
use meltfront_mesh::{Cover, Field, Grid, Real, Scratch, Tally};
use meltfront_physics::select;
use multigrid::Multigrid;

/// Jacobi sweeps beat multigrid while a cell's own term is at least this share of its diagonal.
const DOMINANT_SHARE: f64 = 0.02;

/// The share of its first residual below which a solve cannot tell residuals from rounding, and that below which rounding may
/// stall it. A caller that needs more solves again for what is left.
fn rounding<T: Real>() -> [f64; 2] {
    if T::EPSILON > f64::EPSILON { [1e-4, 1e-2] } else { [1e-14, 1e-8] }
}

/// When to stop: once the largest residual per volume is below either bound.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tolerance {
    pub absolute: f64,
    /// As a share of the first residual.
    pub relative: f64,
}

/// A solve that stalled, or met a number that is not finite.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stalled;

/// Decides after each iteration whether to go on.
struct Monitor {
    target: f64,
    /// A stalled solve is still accepted below this, since rounding then explains the stall.
    acceptable: f64,
    /// Brings a residual to about one, so that products of two stay in the range of a single.
    scale: f64,
    best: f64,
    last: f64,
    since_best: usize,
    /// How many iterations may pass without a new best.
    patience: usize,
    iterations: usize,
}

impl Monitor {
    const MOST_ITERATIONS: usize = 500;

    /// Whether the solve has converged. `checksum` is any sum over the residual, which shows a NaN.
    fn converged(&mut self, residual: f64, checksum: f64) -> Result<bool, Stalled> {
        (self.iterations, self.last) = (self.iterations + 1, residual);
        self.since_best += 1;
        if residual < self.best {
            (self.best, self.since_best) = (residual, 0);
        }
        if !checksum.is_finite() {
            Err(Stalled)
        } else if residual <= self.target || (self.since_best >= 1 && residual <= self.acceptable) {
            Ok(true)
        } else if self.since_best > self.patience || self.iterations >= Self::MOST_ITERATIONS {
            Err(Stalled)
        } else {
            Ok(false)
        }
    }
}

/// What a solve took.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Solved {
    pub iterations: usize,
    /// The largest residual per volume that it started from, and the most that it has left.
    pub first: f64,
    pub left: f64,
}

/// The solver of a grid's systems, one at a time.
pub(crate) struct LinearSolver<const D: usize, T: Real> {
    grid: Arc<Grid<D>>,
    scratch: Scratch,
    multigrid: Multigrid<D, T>,
    /// For the systems that single precision fails on; made when the first is met.
    wide: Option<Box<LinearSolver<D, f64>>>,
    /// A cell's mean, m³.
    volume: f64,
    /// Of the last matrix: the least share of `own` in any diagonal, and whether the coarser grids have it.
    least_share: f64,
    is_built: bool,
}

impl<const D: usize, T: Real> LinearSolver<D, T> {
    pub fn new(grid: &Arc<Grid<D>>, scratch: &Scratch) -> Self {
        let volume = grid.mesh().axes.iter().map(|axis| axis.length() / axis.cells() as f64).product();
        Self {
            grid: grid.clone(),
            scratch: scratch.clone(),
            multigrid: Multigrid::new(grid),
            wide: None,
            volume,
            least_share: 0.0,
            is_built: false,
        }
    }

    /// Leases a system over `cells`. The caller must write every covered value of its matrix and its right-hand side.
    pub fn system(&self, cells: &Arc<Cover<D>>, is_symmetric: bool) -> System<D, T> {
        System::new(cells.clone(), is_symmetric, |cells| self.scratch.field(cells))
    }

    /// Sets `solution`. It keeps the matrix, and spoils the right-hand side.
    ///
    /// A cell with an empty row is not part of the system; its solution is zero.
    pub fn solve(
        &mut self,
        system: &mut System<D, T>,
        solution: &mut Field<T>,
        tolerance: Tolerance,
    ) -> Result<Solved, Stalled> {
        (self.least_share, self.is_built) = (system.find_diagonal(), false);
        self.solve_again(system, solution, tolerance)
    }

    /// As [`LinearSolver::solve`], for another right-hand side of the last matrix that it was given.
    pub fn solve_again(
        &mut self,
        system: &mut System<D, T>,
        solution: &mut Field<T>,
        tolerance: Tolerance,
    ) -> Result<Solved, Stalled> {
        let (least_share, metrics) = (self.least_share, self.grid.metrics::<T>());
        let (matrix, is_symmetric) = (system.matrix.view(), system.matrix.upper.is_none());
        let Tally([], [first]) = system.cells.update_and_tally(
            &mut system.right_side,
            #[inline(always)]
            |c, right_side| {
                let residual = select(matrix.includes(c), right_side, T::ZERO);
                (residual, Tally([], [residual.abs() * metrics.inverse_volume(c)]))
            },
        );
        if first.is_nan() || first == f64::INFINITY {
            return Err(Stalled);
        }
        // One iteration is made even if zero would do, since it keeps the next step's guess good.
        if first <= 1e-6 * tolerance.absolute || T::of(1e-6 * first * self.volume) == T::ZERO {
            system.cells.fill(solution, T::ZERO);
            return Ok(Solved { iterations: 0, first, left: first });
        }
        let target = tolerance.absolute.max(tolerance.relative.max(rounding::<T>()[0]) * first);
        if is_symmetric && least_share >= DOMINANT_SHARE {
            let target = target.max(50.0 * T::EPSILON * first / least_share);
            return Ok(Solved {
                iterations: self.sweep(system, solution, [1.0 - least_share, target])?,
                first,
                left: target,
            });
        }
        let (acceptable, scale) = (rounding::<T>()[1] * first, (1.0 / (first * self.volume)).min(1e30));
        let patience = if T::EPSILON > f64::EPSILON { 8 } else { 30 };
        let mut monitor = Monitor {
            target,
            acceptable,
            scale,
            best: f64::INFINITY,
            last: first,
            since_best: 0,
            patience,
            iterations: 0,
        };
        if !std::mem::replace(&mut self.is_built, true) {
            self.multigrid.build(&self.grid, system, T::EPSILON > f64::EPSILON && least_share < 4.0 * T::EPSILON);
        }
        if is_symmetric {
            self.conjugate_gradients(system, solution, &mut monitor)?;
        } else {
            self.biconjugate_gradients(system, solution, &mut monitor)?;
        }
        Ok(Solved { iterations: monitor.iterations, first, left: monitor.last })
    }

    /// One V-cycle's solution for a right-hand side, and `scale` times their product.
    fn precondition(&mut self, system: &System<D, T>, right_side: &Field<T>, scale: T) -> (Field<T>, f64) {
        let mut iterates = self.scratch.fields(&system.cells);
        let product = self.multigrid.cycle((&self.grid, system), right_side, &mut iterates, scale);
        let [solution, _] = iterates;
        (solution, product)
    }
}
