//! A box of cells.

use std::ops::Range;

/// The cells whose numbers along x, y and z lie in three ranges. Its values are listed with x fastest.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Block(pub [Range<usize>; 3]);

impl Block {
    /// All of a grid.
    pub fn whole(counts: [usize; 3]) -> Self {
        Self(counts.map(|count| 0..count))
    }

    /// Cells along x, y and z.
    pub fn counts(&self) -> [usize; 3] {
        self.0.each_ref().map(|range| range.len())
    }

    /// The number of cells.
    pub fn cells(&self) -> usize {
        self.counts().iter().product()
    }

    /// Whether it holds the cell with these numbers.
    pub fn contains(&self, at: [usize; 3]) -> bool {
        (0..3).all(|axis| self.0[axis].contains(&at[axis]))
    }

    /// The place of one of its cells in its list.
    #[inline]
    pub fn index(&self, at: [usize; 3]) -> usize {
        let [xs, ys, zs] = &self.0;
        at[0] - xs.start + (xs.end - xs.start) * (at[1] - ys.start + (ys.end - ys.start) * (at[2] - zs.start))
    }

    /// The numbers of the cell at a place in its list.
    pub fn at(&self, index: usize) -> [usize; 3] {
        let [nx, ny, _] = self.counts();
        let within = [index % nx, index / nx % ny, index / (nx * ny)];
        [0, 1, 2].map(|axis| self.0[axis].start + within[axis])
    }

    /// The same with another range along one axis.
    #[must_use]
    pub fn with(&self, axis: usize, range: Range<usize>) -> Self {
        let mut block = self.clone();
        block.0[axis] = range;
        block
    }

    /// The cells that are in another block too.
    #[must_use]
    pub fn overlap(&self, other: &Self) -> Self {
        Self([0, 1, 2].map(|axis| self.0[axis].start.max(other.0[axis].start)..self.0[axis].end.min(other.0[axis].end)))
    }

    /// Cuts it across an axis into slabs of about `cells` each, and at least one layer.
    pub fn slabs(&self, axis: usize, cells: usize) -> impl Iterator<Item = Self> + use<> {
        let (block, range) = (self.clone(), self.0[axis].clone());
        let layers = (cells * range.len() / self.cells().max(1)).max(1);
        range.clone().step_by(layers).map(move |start| block.with(axis, start..range.end.min(start + layers)))
    }

    /// Where each of its rows stands in the list of a block that holds it.
    pub fn rows_in(&self, outer: &Self) -> impl Iterator<Item = Range<usize>> + use<> {
        let (block, outer, length) = (self.clone(), outer.clone(), self.0[0].len());
        (0..self.cells())
            .step_by(length.max(1))
            .map(move |row| outer.index(block.at(row)))
            .map(move |start| start..start + length)
    }
}
