//! Jacobi sweeps with Chebyshev acceleration: the cheapest method for a dominant diagonal.

use meltfront_mesh::{Field, Real, Tally};

use super::{LinearSolver, Stalled, System};

/// The weights `ω` of `x_next = x_previous + ω (jacobi(x) − x_previous)` (Golub and Varga).
///
/// The sequence ends when it has had ample time to reach rounding error.
pub(crate) struct Chebyshev {
    radius_squared: f64,
    weight: f64,
    sweeps: usize,
    most_sweeps: usize,
}

impl Chebyshev {
    /// For a Jacobi iteration that shrinks errors by `radius` (below 1) or better.
    pub fn new(radius: f64) -> Self {
        let most_sweeps = 20 + (30.0 / (1.0 - radius).sqrt()) as usize;
        Self { radius_squared: radius * radius, weight: 1.0, sweeps: 0, most_sweeps }
    }
}

impl Iterator for Chebyshev {
    type Item = f64;

    fn next(&mut self) -> Option<f64> {
        self.weight = match self.sweeps {
            0 => 1.0,
            1 => 1.0 / (1.0 - 0.5 * self.radius_squared),
            _ => 1.0 / (1.0 - 0.25 * self.radius_squared * self.weight),
        };
        self.sweeps += 1;
        (self.sweeps <= self.most_sweeps).then_some(self.weight)
    }
}

impl<const D: usize, T: Real> LinearSolver<D, T> {
    /// Sweeps until the residual per volume is below `target`. The first would give `b / diagonal`, and takes no stencil.
    pub(super) fn sweep(
        &self,
        System { cells, matrix, right_side }: &System<D, T>,
        solution: &mut Field<T>,
        [radius, target]: [f64; 2],
    ) -> Result<usize, Stalled> {
        let (metrics, matrix, mut previous) = (self.grid.metrics::<T>(), matrix.view(), self.scratch.field(cells));
        cells.update(
            (&mut *solution, &mut previous),
            #[inline(always)]
            |c, _| (matrix.inverse[c] * right_side[c], T::ZERO),
        );
        let (mut current, mut other) = (solution, &mut previous);
        for (sweep, weight) in Chebyshev::new(radius).enumerate().skip(1) {
            let (x, beyond) = (&*current, T::of(weight - 1.0));
            let Tally([], [residual]) = cells.update_and_tally(
                &mut *other,
                #[inline(always)]
                |c, previous| {
                    let jacobi = matrix.jacobi(x, right_side, c);
                    let residual = matrix.diagonal[c] * metrics.inverse_volume(c) * (jacobi - x[c]).abs();
                    (jacobi + beyond * (jacobi - previous), Tally([], [residual]))
                },
            );
            std::mem::swap(&mut current, &mut other);
            if residual <= target {
                if sweep % 2 == 1 {
                    cells.copy(other, current);
                }
                return Ok(sweep + 1);
            } else if !residual.is_finite() {
                break;
            }
        }
        Err(Stalled)
    }
}
