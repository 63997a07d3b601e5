//! A matrix that couples each cell to its face neighbours.

use meltfront_mesh::{Cell, Field, Grid, sum_axes};

/// The matrix of `own · x + (what x sends out through the faces) − (what the neighbours send in)`.
///
/// What leaves one cell enters the next, so the face terms conserve the sum of `x`.
pub(crate) struct Matrix<const D: usize> {
    /// At each face, what the cell below sends upwards per unit of its `x`.
    pub lower: [Field; D],
    /// What the cell above sends downwards. Unused in a symmetric matrix, where it equals `lower`.
    pub upper: [Field; D],
    /// The part of the diagonal that couples to no neighbour: capacity, drag, walls.
    pub own: Field,
    pub(super) symmetric: bool,
    pub(super) diagonal: Field,
    /// One over the diagonal, or zero for a cell that is not part of the system.
    pub(super) inverse: Field,
}

impl<const D: usize> Matrix<D> {
    pub(super) fn new(grid: &Grid<D>) -> Self {
        Self {
            lower: grid.fields(),
            upper: grid.fields(),
            own: grid.field(),
            symmetric: true,
            diagonal: grid.field(),
            inverse: grid.field(),
        }
    }

    pub(super) fn view(&self) -> View<'_, D> {
        View {
            lower: &self.lower,
            upper: if self.symmetric { &self.lower } else { &self.upper },
            symmetric: self.symmetric,
            diagonal: &self.diagonal,
            inverse: &self.inverse,
        }
    }
}

/// A matrix as the kernels read it, symmetric or not.
#[derive(Clone, Copy)]
pub(super) struct View<'a, const D: usize> {
    pub lower: &'a [Field; D],
    pub upper: &'a [Field; D],
    pub symmetric: bool,
    pub diagonal: &'a Field,
    pub inverse: &'a Field,
}

impl<const D: usize> View<'_, D> {
    #[inline(always)]
    pub fn includes(&self, c: Cell) -> bool {
        self.inverse[c] > 0.0
    }

    /// What the neighbours send in, when each holds `value`.
    #[inline(always)]
    pub fn received(&self, value: impl Fn(Cell) -> f64, c: Cell) -> f64 {
        sum_axes!(|axis| {
            let (below, above) = (c.below(axis), c.above(axis));
            self.lower[axis][c] * value(below) + self.upper[axis][above] * value(above)
        })
    }

    /// One row of the product with `x`.
    #[inline(always)]
    pub fn times(&self, x: &Field, c: Cell) -> f64 {
        self.diagonal[c] * x[c] - self.received(|neighbour| x[neighbour], c)
    }

    /// The value that satisfies a cell's row if its neighbours keep theirs.
    #[inline(always)]
    pub fn jacobi(&self, x: &Field, right_side: &Field, c: Cell) -> f64 {
        self.inverse[c] * (right_side[c] + self.received(|neighbour| x[neighbour], c))
    }
}
