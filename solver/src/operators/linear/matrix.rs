//! A matrix that couples each cell to its face neighbours, and a system of it.

use std::sync::Arc;

use meltfront_mesh::{Cell, Cover, Field, Real, Tally, sum_axes};
use meltfront_physics::select;

/// The matrix of `own · x + (what x sends out through the faces) − (what the neighbours send in)`.
///
/// What leaves one cell enters the next, so the face terms conserve the sum of `x`.
pub(crate) struct Matrix<const D: usize, T: Real> {
    /// At each face, what the cell below sends upwards per unit of its `x`.
    pub lower: [Field<T>; D],
    /// What the cell above sends downwards. A symmetric matrix has none, since it equals `lower`.
    pub upper: Option<[Field<T>; D]>,
    /// The part of the diagonal that couples to no neighbour: capacity, drag, walls.
    pub own: Field<T>,
    pub(super) diagonal: Field<T>,
    /// One over the diagonal, or zero for a cell that is not part of the system.
    pub(super) inverse: Field<T>,
}

/// A matrix and a right-hand side over some cells. Every field is zero outside them.
pub(crate) struct System<const D: usize, T: Real> {
    pub cells: Arc<Cover<D>>,
    pub matrix: Matrix<D, T>,
    pub right_side: Field<T>,
}

impl<const D: usize, T: Real> System<D, T> {
    pub(super) fn new(cells: Arc<Cover<D>>, is_symmetric: bool, field: impl Fn(&Cover<D>) -> Field<T>) -> Self {
        let [own, diagonal, inverse, right_side] = std::array::from_fn(|_| field(&cells));
        let faces = || std::array::from_fn(|_| field(&cells));
        let matrix = Matrix { lower: faces(), upper: (!is_symmetric).then(faces), own, diagonal, inverse };
        Self { cells, matrix, right_side }
    }

    /// Completes the matrix, and returns the least share of `own` in any diagonal.
    pub(super) fn find_diagonal(&mut self) -> f64 {
        let Matrix { lower, upper, own, diagonal, inverse } = &mut self.matrix;
        let (lower, upper, own) = (&*lower, upper.as_ref().unwrap_or(lower), &*own);
        let Tally([], [coupled_share]) = self.cells.update_and_tally(
            (diagonal, inverse),
            #[inline(always)]
            |c, _| {
                let sent = sum_axes!(|axis| upper[axis][c] + lower[axis][c.above(axis)]);
                let diagonal = own[c] + sent;
                let inverse = select(diagonal > T::ZERO, T::ONE / diagonal, T::ZERO);
                ((diagonal, inverse), Tally([], [sent * inverse]))
            },
        );
        1.0 - coupled_share.max(0.0)
    }
}

impl<const D: usize, T: Real> Matrix<D, T> {
    /// The matrix of the last solve.
    pub fn view(&self) -> View<'_, D, T> {
        let Self { lower, upper, diagonal, inverse, .. } = self;
        View { lower, upper: upper.as_ref().unwrap_or(lower), diagonal, inverse }
    }
}

/// A matrix as the kernels read it, symmetric or not.
#[derive(Clone, Copy)]
pub(crate) struct View<'a, const D: usize, T: Real> {
    pub lower: &'a [Field<T>; D],
    pub upper: &'a [Field<T>; D],
    pub diagonal: &'a Field<T>,
    pub inverse: &'a Field<T>,
}

impl<const D: usize, T: Real> View<'_, D, T> {
    #[inline(always)]
    pub fn includes(&self, c: Cell) -> bool {
        self.inverse[c] > T::ZERO
    }

    /// What the neighbours send in, when each holds `value`.
    #[inline(always)]
    pub fn received(&self, value: impl Fn(Cell) -> T, c: Cell) -> T {
        sum_axes!(|axis| {
            let (below, above) = (c.below(axis), c.above(axis));
            self.lower[axis][c] * value(below) + self.upper[axis][above] * value(above)
        })
    }

    /// What `x` sends out through a cell's faces, less what it receives. Unlike [`View::times`], this is exact for a level `x`.
    #[inline(always)]
    pub fn sent(&self, x: &Field<T>, c: Cell) -> T {
        sum_axes!(|axis| {
            let (below, above, lower, upper) = (c.below(axis), c.above(axis), &self.lower[axis], &self.upper[axis]);
            let differences = lower[c] * (x[c] - x[below]) + upper[above] * (x[c] - x[above]);
            differences + ((upper[c] - lower[c]) + (lower[above] - upper[above])) * x[c]
        })
    }

    /// One row of the product with `x`.
    #[inline(always)]
    pub fn times(&self, x: &Field<T>, c: Cell) -> T {
        self.diagonal[c] * x[c] - self.received(|neighbour| x[neighbour], c)
    }

    /// The value that satisfies a cell's row if its neighbours keep theirs.
    #[inline(always)]
    pub fn jacobi(&self, x: &Field<T>, right_side: &Field<T>, c: Cell) -> T {
        self.inverse[c] * (right_side[c] + self.received(|neighbour| x[neighbour], c))
    }
}
