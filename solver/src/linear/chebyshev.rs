//! Jacobi sweeps with Chebyshev acceleration: the cheapest method for a dominant diagonal.

use meltfront_mesh::{Field, Tally};
use meltfront_physics::select;

use super::multigrid::Level;
use super::{ROUNDING, Stalled, Tolerance};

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

pub(super) fn solve<const D: usize>(
    level: &mut Level<D>,
    solution: &mut Field,
    radius: f64,
    tolerance: Tolerance,
) -> Result<usize, Stalled> {
    let (grid, cells, matrix, right_side) = (&*level.grid, &level.cells, level.matrix.view(), &level.right_side);
    let (mut current, mut other) = (solution, &mut level.scratch);
    let mut target = None;
    for (sweep, weight) in Chebyshev::new(radius).enumerate() {
        let x = &*current;
        let Tally([checksum], [residual, size]) = cells.update_and_tally(
            &mut *other,
            #[inline(always)]
            |c, previous| {
                let jacobi = matrix.jacobi(x, right_side, c);
                let scale = matrix.diagonal[c] * grid.inverse_volume(c);
                let next = jacobi + select(matrix.includes(c) & (sweep > 0), (weight - 1.0) * (jacobi - previous), 0.0);
                (next, Tally([next], [scale * (jacobi - x[c]).abs(), scale * jacobi.abs()]))
            },
        );
        std::mem::swap(&mut current, &mut other);
        if !checksum.is_finite() {
            break;
        }
        let target = *target.get_or_insert(tolerance.absolute.max(tolerance.relative * residual));
        if residual <= target.max(ROUNDING * size) {
            if sweep % 2 == 0 {
                cells.copy(other, current);
            }
            return Ok(sweep + 1);
        }
    }
    Err(Stalled)
}
