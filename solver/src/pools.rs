//! Connected bodies of liquid.

use meltfront_mesh::{Cell, Field, Grid};

/// The pools of a grid: sets of cells joined by open faces.
pub(crate) struct Pools {
    /// For each cell, x fastest, its pool's number.
    pool: Vec<u32>,
    /// For each pool, a volume-weighted sum and the volume. Room for one pool a cell is reserved, but
    /// memory that is never written costs nothing.
    totals: Vec<[f64; 2]>,
}

/// The number of a cell that no open face touches.
const NONE: u32 = u32::MAX;

impl Pools {
    pub fn new<const D: usize>(grid: &Grid<D>) -> Self {
        let cells = grid.mesh().cells();
        Self { pool: vec![NONE; cells], totals: Vec::with_capacity(cells) }
    }

    /// Numbers the pools, given which inner faces are open.
    pub fn find<const D: usize>(&mut self, grid: &Grid<D>, is_open: impl Fn(Cell, usize) -> bool) {
        let [nx, ny, _] = grid.mesh().counts();
        let strides = [1, nx, nx * ny];
        // Union–find: each cell points to an earlier one of its pool, and the earliest to itself.
        let link = &mut self.pool;
        link.fill(NONE);
        let root = |link: &mut [u32], mut cell: usize| {
            while link[cell] != NONE && link[cell] as usize != cell {
                link[cell] = link[link[cell] as usize];
                cell = link[cell] as usize;
            }
            cell
        };
        for (number, cell) in grid.cells().enumerate() {
            for axis in (0..D).filter(|&axis| is_open(cell, axis)) {
                let (a, b) = (root(link, number), root(link, number - strides[axis]));
                (link[a], link[b]) = (a.min(b) as u32, a.min(b) as u32);
            }
        }
        self.totals.clear();
        for number in 0..link.len() {
            if link[number] as usize == number {
                link[number] = self.totals.len() as u32;
                self.totals.push([0.0; 2]);
            } else if link[number] != NONE {
                link[number] = link[link[number] as usize];
            }
        }
    }

    /// Shifts a field to a mean of zero in each pool. Zeros, which mark cells with no value yet, stay.
    pub fn remove_means<const D: usize>(&mut self, grid: &Grid<D>, field: &mut Field) {
        self.totals.fill([0.0; 2]);
        let members = || grid.cells().zip(&self.pool).filter(|&(_, &pool)| pool != NONE);
        for (cell, &pool) in members() {
            let [sum, volume] = &mut self.totals[pool as usize];
            *sum += grid.volume(cell) * field[cell];
            *volume += grid.volume(cell);
        }
        for (cell, &pool) in members() {
            let [sum, volume] = self.totals[pool as usize];
            if field[cell] != 0.0 {
                field[cell] -= sum / volume;
            }
        }
    }
}
