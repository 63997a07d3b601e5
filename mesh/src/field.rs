//! One number per cell, in a flat aligned array.

use std::ops::{Index, IndexMut};
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::layout::{Cell, LANES, Layout};
use crate::memory::Memory;

/// Numbers in a 4 KiB page.
const PAGE: usize = 512;

/// A value for every cell of one grid, or for every lower face along one axis. Ghosts hold zero.
#[derive(Debug)]
pub struct Field {
    storage: Memory,
    /// Where the aligned values begin in `storage`.
    start: usize,
    layout: Layout,
}

impl Field {
    pub(crate) fn zeros(layout: Layout) -> Self {
        // Arrays that begin at the same place in a page compete for the same cache sets, and a
        // kernel reads a dozen at once; so each field begins a few cache lines after the last.
        static MADE: AtomicUsize = AtomicUsize::new(0);
        let place_in_page = MADE.fetch_add(5 * LANES, Ordering::Relaxed) % PAGE;
        let storage = Memory::zeros(layout.length + PAGE);
        let address = storage.as_ptr().addr() / size_of::<f64>();
        let start = (place_in_page + PAGE - address % PAGE) % PAGE;
        Self { storage, start, layout }
    }

    #[inline]
    pub(crate) fn layout(&self) -> &Layout {
        &self.layout
    }

    #[inline]
    pub(crate) fn values(&self) -> &[f64] {
        &self.storage[self.start..][..self.layout.length]
    }

    #[inline]
    pub(crate) fn values_mut(&mut self) -> &mut [f64] {
        &mut self.storage[self.start..][..self.layout.length]
    }

    /// Sets every value to zero.
    pub fn clear(&mut self) {
        self.values_mut().fill(0.0);
    }

    /// Takes every value from another field of the same grid.
    pub fn copy_from(&mut self, other: &Self) {
        self.values_mut().copy_from_slice(other.values());
    }

    /// The values of the grid's own cells, x fastest.
    pub fn iter(&self) -> impl Iterator<Item = f64> + '_ {
        let layout = &self.layout;
        (0..layout.rows())
            .flat_map(move |row| &self.values()[layout.row_start(row).index..][..layout.counts[0]])
            .copied()
    }
}

impl Clone for Field {
    fn clone(&self) -> Self {
        let mut copy = Self::zeros(self.layout);
        copy.copy_from(self);
        copy
    }
}

impl Index<Cell> for Field {
    type Output = f64;

    #[inline(always)]
    #[allow(unsafe_code)]
    fn index(&self, cell: Cell) -> &f64 {
        debug_assert!(cell.index < self.layout.length);
        // SAFETY: the layout leaves room for the ghosts and padding that a cell of this grid can
        // reach (see `Cell`). A bounds check here would stop every kernel from vectorising.
        unsafe { &*self.storage.as_ptr().add(self.start).add(cell.index) }
    }
}

impl IndexMut<Cell> for Field {
    #[inline(always)]
    fn index_mut(&mut self, cell: Cell) -> &mut f64 {
        &mut self.storage[self.start + cell.index]
    }
}
