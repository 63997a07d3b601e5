//! The set of cells a sweep visits, and its division between threads.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};

use crate::crew::{self, MOST_MEMBERS};
use crate::layout::{Cell, LANES, Layout};
use crate::{AnyField, Field, Grid, InstructionSet, Partition, Real, Tally};

/// The least cells in a block. Blocks depend on the cover alone, which fixes the order of every sum.
const BLOCK_CELLS: usize = 1500;

/// The sums and the maxima of any sweep.
pub(crate) type Totals = Tally<6, 4>;

/// The visited stretch of one row. Both ends are multiples of [`LANES`].
#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub start: Cell,
    pub span: Range<usize>,
}

impl Row {
    /// The parts of another span of this row that lie outside its own, as stretches of a field's array.
    pub fn outside(&self, other: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let parts = [other.start..other.end.min(self.span.start), other.start.max(self.span.end)..other.end];
        parts.into_iter().filter(|part| !part.is_empty()).map(|part| self.stretch(&part))
    }

    fn stretch(&self, span: &Range<usize>) -> Range<usize> {
        self.start.index + span.start..self.start.index + span.end
    }
}

/// A set of cells: one unbroken stretch of each row, rounded outwards to whole vectors.
///
/// Flow is swept over a cover of the liquid, so the solid costs nothing. A field that is only ever
/// written through one cover is zero outside it, provided it is made to [`Cover::forget`] the cells that leave.
#[derive(Clone, Debug)]
pub struct Cover<const D: usize> {
    pub(crate) layout: Layout,
    pub(crate) rows: Vec<Row>,
    pub(crate) partition: Partition,
    pub(crate) instructions: InstructionSet,
    /// The rows that have any cells, and where each block begins among them; then their number.
    occupied: Vec<Row>,
    blocks: Vec<usize>,
    /// The stretches of a field's array that left in the last change.
    left: Vec<Range<usize>>,
    /// The version that it was made with.
    pub(crate) identity: u64,
    /// No cover of other cells has had the same.
    pub(crate) version: u64,
}

impl<const D: usize> Cover<D> {
    /// No cell of a grid.
    pub fn empty(grid: &Grid<D>) -> Self {
        let layout = grid.layout;
        let mut cover = Self {
            layout,
            rows: (0..layout.rows()).map(|row| Row { start: layout.row_start(row), span: 0..0 }).collect(),
            partition: grid.partition().clone(),
            instructions: InstructionSet::chosen(),
            occupied: Vec::with_capacity(layout.rows()),
            blocks: Vec::with_capacity(MOST_MEMBERS + 1),
            left: Vec::with_capacity(2 * layout.rows()),
            identity: 0,
            version: 0,
        };
        cover.divide();
        Self { identity: cover.version, ..cover }
    }

    /// Every cell of a grid.
    pub fn whole(grid: &Grid<D>) -> Self {
        let mut cover = Self::empty(grid);
        cover.set_spans(|_, _| 0..grid.layout.counts[0].next_multiple_of(LANES));
        cover
    }

    /// The cells for which `is_wanted` holds.
    pub fn around(grid: &Grid<D>, is_wanted: impl Fn(Cell) -> bool) -> Self {
        let mut cover = Self::whole(grid);
        cover.refit(&grid.field::<f64>(), 0.0, is_wanted);
        cover
    }

    /// The covered cells one by one, x fastest, for work that cannot be a sweep.
    pub fn cells(&self) -> impl Iterator<Item = Cell> + '_ {
        self.occupied
            .iter()
            .flat_map(|row| (row.span.start..row.span.end.min(self.layout.counts[0])).map(|i| row.start.along_row(i)))
    }

    /// Whether no cell is covered.
    pub fn is_empty(&self) -> bool {
        self.occupied.is_empty()
    }

    /// Covers the cells where `marker` exceeds `threshold`, and keeps those already covered for which
    /// `still_needed` holds. Returns whether any left, in any process.
    pub fn refit<T: Real>(&mut self, marker: &Field<T>, threshold: T, still_needed: impl Fn(Cell) -> bool) -> bool {
        let count = self.layout.counts[0];
        let span_of = |_, row: &Row| {
            let values = &marker.values()[row.start.index..];
            let wanted = |&first: &usize| {
                let marked = values[first..][..LANES].iter().fold(false, |any, &value| any | (value > threshold));
                marked
                    || row.span.contains(&first)
                        && (first..count.min(first + LANES)).any(|i| still_needed(row.start.along_row(i)))
            };
            let mut packs = (0..count.div_ceil(LANES)).map(|pack| pack * LANES);
            packs.find(wanted).map_or(0..0, |first| first..packs.rfind(wanted).unwrap_or(first) + LANES)
        };
        let has_shrunk = self.set_spans(span_of);
        self.partition.team().any(has_shrunk)
    }

    /// Zeroes a field in the cells that have just left.
    pub fn forget(&self, field: &mut dyn AnyField) {
        self.left.iter().for_each(|stretch| field.zero(stretch.clone()));
        self.partition.fill_ghosts(field);
    }

    /// Returns whether any cell left.
    pub(crate) fn set_spans(&mut self, span_of: impl Fn(usize, &Row) -> Range<usize>) -> bool {
        self.left.clear();
        let mut has_changed = false;
        for (number, row) in self.rows.iter_mut().enumerate() {
            let span = span_of(number, row);
            let old = std::mem::replace(&mut row.span, span);
            if old != row.span {
                self.left.extend(row.outside(old));
                has_changed = true;
            }
        }
        if has_changed {
            self.divide();
        }
        !self.left.is_empty()
    }

    /// Lists the occupied rows, and cuts the list into blocks of about equal work.
    fn divide(&mut self) {
        static VERSIONS: AtomicU64 = AtomicU64::new(1);
        self.version = VERSIONS.fetch_add(1, Ordering::Relaxed);
        self.occupied.clear();
        self.occupied.extend(self.rows.iter().filter(|row| !row.span.is_empty()).cloned());
        let cells: usize = self.occupied.iter().map(|row| row.span.len()).sum();
        let (count, mut before) = (1 << (cells / BLOCK_CELLS).clamp(1, MOST_MEMBERS).ilog2(), 0);
        self.blocks.clear();
        for (number, row) in self.occupied.iter().enumerate() {
            if before * count >= self.blocks.len() * cells {
                self.blocks.push(number);
            }
            before += row.span.len();
        }
        self.blocks.push(self.occupied.len());
    }

    /// Runs `work` on the occupied rows, block by block, on several threads where that pays. If it `tallies`, merges its
    /// results in a fixed order.
    pub(crate) fn for_blocks(&self, tallies: bool, work: &(dyn Fn(&[Row]) -> Totals + Sync)) -> Totals {
        for_blocks(&self.occupied, &self.blocks, tallies, work)
    }
}

fn for_blocks(rows: &[Row], starts: &[usize], tallies: bool, work: &(dyn Fn(&[Row]) -> Totals + Sync)) -> Totals {
    let (count, on) = (starts.len() - 1, |blocks: Range<usize>| work(&rows[starts[blocks.start]..starts[blocks.end]]));
    let own = |part: usize, parts: usize| part * count / parts..(part + 1) * count / parts;
    if count > 0 && !tallies {
        crew::share(count, &|part, parts| _ = on(own(part, parts)));
        Totals::NOTHING
    } else if count > 1 && crew::is_led() {
        let results = [const { Mutex::new(Totals::NOTHING) }; MOST_MEMBERS];
        let result = |block: usize| results[block].lock().unwrap_or_else(PoisonError::into_inner);
        crew::share(count, &|part, parts| own(part, parts).for_each(|block| *result(block) = on(block..block + 1)));
        (0..count).fold(Totals::NOTHING, |totals, block| totals.merge(*result(block)))
    } else {
        (0..count).fold(Totals::NOTHING, |totals, block| totals.merge(on(block..block + 1)))
    }
}
