//! Connected bodies of liquid.

use meltfront_mesh::{Cell, Cover, Field, Grid};

/// The pools of a grid: sets of wet cells joined by open faces.
pub(crate) struct Pools {
    /// For each cell, x fastest, its pool's number.
    pool: Vec<u32>,
    strides: [usize; 3],
    /// Two sums for each pool. Room for one pool a cell is reserved, but memory that is never written costs nothing.
    totals: Vec<[f64; 2]>,
}

/// The number of a dry cell.
const NONE: u32 = u32::MAX;

impl Pools {
    pub fn new<const D: usize>(grid: &Grid<D>) -> Self {
        let (cells, [nx, ny, _]) = (grid.mesh().cells(), grid.mesh().counts());
        Self { pool: vec![0; cells], strides: [1, nx, nx * ny], totals: Vec::with_capacity(cells) }
    }

    fn index(&self, cell: Cell) -> usize {
        let [i, j, k] = cell.coordinates();
        i + j * self.strides[1] + k * self.strides[2]
    }

    /// Numbers the pools among `cells`, given which are wet and which faces between wet cells are open.
    pub fn find<const D: usize>(
        &mut self,
        cells: &Cover<D>,
        is_wet: impl Fn(Cell) -> bool,
        is_open: impl Fn(Cell, usize) -> bool,
    ) {
        // Union–find: each cell points to an earlier one of its pool, and the earliest to itself.
        let root = |link: &mut [u32], mut cell: usize| {
            while link[cell] as usize != cell {
                link[cell] = link[link[cell] as usize];
                cell = link[cell] as usize;
            }
            cell
        };
        self.pool.fill(NONE);
        for cell in cells.cells().filter(|&cell| is_wet(cell)) {
            let (number, link) = (self.index(cell), &mut self.pool);
            link[number] = number as u32;
            for axis in
                (0..D).filter(|&axis| cell.coordinates()[axis] > 0 && is_wet(cell.below(axis)) && is_open(cell, axis))
            {
                let (a, b) = (root(link, number), root(link, number - self.strides[axis]));
                (link[a], link[b]) = (a.min(b) as u32, a.min(b) as u32);
            }
        }
        self.totals.clear();
        let link = &mut self.pool;
        for number in 0..link.len() {
            if link[number] as usize == number {
                link[number] = self.totals.len() as u32;
                self.totals.push([0.0; 2]);
            } else if link[number] != NONE {
                link[number] = link[link[number] as usize];
            }
        }
    }

    /// Sums, pool by pool, the two `terms` of each of some cells.
    pub fn add_up(&mut self, terms: impl Iterator<Item = (Cell, [f64; 2])>) {
        self.totals.fill([0.0; 2]);
        for (cell, terms) in terms {
            let pool = self.pool[self.index(cell)];
            if let Some(totals) = self.totals.get_mut(pool as usize) {
                *totals = [totals[0] + terms[0], totals[1] + terms[1]];
            }
        }
    }

    /// The number of a cell's pool; none if it is dry.
    pub fn number(&self, cell: Cell) -> Option<usize> {
        Some(self.pool[self.index(cell)]).filter(|&pool| pool != NONE).map(|pool| pool as usize)
    }

    /// The last sums of the pool with a number.
    pub fn totals_of(&self, pool: usize) -> [f64; 2] {
        self.totals[pool]
    }

    /// The last sums of a cell's pool; none if it is dry.
    pub fn totals(&self, cell: Cell) -> Option<[f64; 2]> {
        self.totals.get(self.pool[self.index(cell)] as usize).copied()
    }

    /// Shifts a field to a weighted mean of zero in each pool. Zeros, which mark cells with no value yet, stay.
    pub fn remove_means<const D: usize>(&mut self, cells: &Cover<D>, field: &mut Field, weight: impl Fn(Cell) -> f64) {
        self.add_up(cells.cells().map(|cell| (cell, [weight(cell) * field[cell], weight(cell)])));
        for cell in cells.cells() {
            if let Some([sum, weights]) = self.totals(cell).filter(|_| field[cell] != 0.0) {
                field[cell] -= sum / weights;
            }
        }
        cells.partition().fill_ghosts(field);
    }
}
