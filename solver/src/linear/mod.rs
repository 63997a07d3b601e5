//! Solving the stencil equations of pressure, implicit viscosity and conduction.
//!
//! One [`LinearSolver`] serves them all in turn. A caller fills the matrix and the right-hand side and
//! asks for a solution; the solver picks the method from the matrix:
//!
//! - Chebyshev-accelerated Jacobi sweeps where the diagonal dominates, as in a short implicit step;
//! - conjugate gradients with a multigrid V-cycle for other symmetric matrices;
//! - BiCGStab with the same V-cycle where convection makes the matrix unsymmetric.

mod chebyshev;
mod coarsest;
mod krylov;
mod matrix;
mod multigrid;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub(crate) use chebyshev::Chebyshev;
pub(crate) use matrix::Matrix;
use meltfront_mesh::{Cover, Field, Grid, Tally};
use meltfront_physics::select;
use multigrid::Multigrid;

/// Jacobi sweeps beat multigrid while a cell's own term is at least this share of its diagonal.
const DOMINANT_SHARE: f64 = 0.02;

/// Residuals cannot be told from rounding below this share of the terms they are made of.
const ROUNDING: f64 = 1e-14;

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
    best: f64,
    since_best: usize,
    iterations: usize,
}

impl Monitor {
    const PATIENCE: usize = 30;
    const MOST_ITERATIONS: usize = 500;

    /// Whether the solve has converged. `checksum` is any sum over the residual, which shows a NaN.
    fn converged(&mut self, residual: f64, checksum: f64) -> Result<bool, Stalled> {
        self.iterations += 1;
        self.since_best += 1;
        if residual < self.best {
            (self.best, self.since_best) = (residual, 0);
        }
        if !checksum.is_finite() {
            Err(Stalled)
        } else if residual <= self.target || (self.since_best >= 2 && residual <= self.acceptable) {
            Ok(true)
        } else if self.since_best > Self::PATIENCE || self.iterations >= Self::MOST_ITERATIONS {
            Err(Stalled)
        } else {
            Ok(false)
        }
    }
}

/// The workspace for one linear system at a time.
pub(crate) struct LinearSolver<const D: usize> {
    multigrid: Multigrid<D>,
    /// The search direction, and three more vectors for BiCGStab.
    vectors: [Field; 4],
}

impl<const D: usize> LinearSolver<D> {
    /// Fields that are never written take no memory, so unused methods cost nothing.
    pub fn new(grid: &Arc<Grid<D>>) -> Self {
        Self { multigrid: Multigrid::new(grid), vectors: std::array::from_fn(|_| grid.field()) }
    }

    /// Starts a system over `cells`. The caller then writes every covered value of the matrix and the
    /// right-hand side; `upper` only if the system is not `symmetric`.
    pub fn system(&mut self, cells: &Cover<D>, symmetric: bool) -> (&mut Matrix<D>, &mut Field) {
        self.multigrid.finest().recover(&mut self.vectors, |own, forget| own.follow(cells, forget));
        self.multigrid.finest().matrix.symmetric = symmetric;
        self.current_system()
    }

    /// The matrix and right-hand side of the system last started. A solve keeps the matrix.
    pub fn current_system(&mut self) -> (&mut Matrix<D>, &mut Field) {
        let finest = self.multigrid.finest();
        (&mut finest.matrix, &mut finest.right_side)
    }

    /// Improves the guess in `solution`, and returns the number of iterations.
    ///
    /// A cell with an empty row is not part of the system; its solution is zero.
    pub fn solve(&mut self, solution: &mut Field, tolerance: Tolerance) -> Result<usize, Stalled> {
        let finest = self.multigrid.finest();
        let least_share = finest.find_diagonal();
        let (grid, cells, matrix) = (&*finest.grid, &finest.cells, finest.matrix.view());
        if matrix.symmetric && least_share >= DOMINANT_SHARE {
            return chebyshev::solve(finest, solution, 1.0 - least_share, tolerance);
        }
        let guess = &*solution;
        let Tally([checksum], [first, size]) = cells.update_and_tally(
            &mut finest.right_side,
            #[inline(always)]
            |c, right_side| {
                let residual = select(matrix.includes(c), right_side - matrix.times(guess, c), 0.0);
                let size = right_side.abs() + matrix.diagonal[c] * guess[c].abs();
                let per_volume = grid.inverse_volume(c);
                (residual, Tally([residual], [residual.abs() * per_volume, size * per_volume]))
            },
        );
        if !checksum.is_finite() {
            return Err(Stalled);
        }
        // One iteration is made even if the guess would do, since it keeps the next guess good.
        if first <= (ROUNDING * size).max(1e-6 * tolerance.absolute).max(0.0) {
            finest.drop_excluded(solution);
            return Ok(0);
        }
        let target = tolerance.absolute.max(tolerance.relative * first).max(ROUNDING * size);
        let acceptable = 1e4 * ROUNDING * size;
        let mut monitor = Monitor { target, acceptable, best: f64::INFINITY, since_best: 0, iterations: 0 };
        let symmetric = matrix.symmetric;
        self.multigrid.build_coarse_levels();
        if symmetric {
            self.conjugate_gradients(solution, &mut monitor)?;
        } else {
            self.biconjugate_gradients(solution, &mut monitor)?;
        }
        Ok(monitor.iterations)
    }
}
