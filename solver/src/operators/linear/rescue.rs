//! Solving in double precision a system that single precision has stalled on.

use meltfront_mesh::{Field, Real};

use super::multigrid::ANCHOR;
use super::{LinearSolver, Solved, Stalled, System, Tolerance};

/// The rounding of the solution leaves more than this share of the residual in any case.
const ENOUGH: f64 = 1e-4;

impl<const D: usize, T: Real> LinearSolver<D, T> {
    /// As [`LinearSolver::solve`], for a symmetric system whose right-hand side `refill` can write again. The result may be a
    /// rough one, so the caller must see what is left.
    pub fn solve_stubbornly(
        &mut self,
        system: &mut System<D, T>,
        solution: &mut Field<T>,
        tolerance: Tolerance,
        refill: impl FnOnce(&mut System<D, T>),
    ) -> Result<Solved, Stalled> {
        let first = self.solve(system, solution, tolerance);
        if first.is_ok() || T::EPSILON == f64::EPSILON {
            return first;
        }
        refill(system);
        let (cells, solver) =
            (&system.cells, self.wide.get_or_insert_with(|| Box::new(LinearSolver::new(&self.grid, &self.scratch))));
        let (mut wide, mut found) = (solver.system(cells, true), self.scratch.field(cells));
        let widen = |to: &mut Field, from: &Field<T>| cells.update(to, |c, _| from[c].wide());
        wide.matrix.lower.iter_mut().zip(&system.matrix.lower).for_each(|(to, from)| widen(to, from));
        widen(&mut wide.right_side, &system.right_side);
        widen(&mut wide.matrix.own, &system.matrix.own);
        // Rounding has left the right-hand side a sum that no solution could meet, and the solution must fit a single.
        widen(&mut found, &system.matrix.diagonal);
        cells.add_scaled(&mut wide.matrix.own, 0.1 * ANCHOR, &found);
        let solved =
            solver.solve(&mut wide, &mut found, Tolerance { relative: tolerance.relative.max(ENOUGH), ..tolerance })?;
        cells.update(solution, |c, _| T::of(found[c]));
        Ok(Solved { left: solved.first, ..solved })
    }
}
