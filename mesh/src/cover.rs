//! The set of cells a sweep visits, and its division between threads.

use std::ops::Range;

use crate::layout::{Cell, LANES, Layout};
use crate::{Field, Grid, InstructionSet, Partition};

/// Cells to a block, roughly. Blocks depend on the grid alone, which fixes the order of every sum.
const BLOCK_CELLS: usize = 4096;
const MOST_BLOCKS: usize = 256;

/// Below this many cells, waking a second thread costs more than it saves.
const PARALLEL_CELLS: usize = 24_000;

/// The visited stretch of one row. Both ends are multiples of [`LANES`].
#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub start: Cell,
    pub span: Range<usize>,
    /// Where its packs are in the cover's list.
    pub packs: Range<usize>,
}

/// [`LANES`] neighbouring cells of a row. Sweeps run down one flat list of these, which is faster than
/// a loop over rows of uneven length.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pack {
    pub index: usize,
    pub position: [u32; 3],
    /// How many of its cells are in the grid; the rest are padding.
    pub inside: u32,
}

/// A set of cells: one unbroken stretch of each row, rounded outwards to whole vectors.
///
/// Flow is swept over a cover of the liquid, so the solid costs nothing. A field that is only ever
/// written through one cover is zero outside it, provided [`Cover::refit`] is told of the field.
#[derive(Debug)]
pub struct Cover<const D: usize> {
    pub(crate) layout: Layout,
    pub(crate) rows: Vec<Row>,
    pub(crate) partition: Partition,
    pub(crate) instructions: InstructionSet,
    pub(crate) packs: Vec<Pack>,
    blocks: usize,
}

impl<const D: usize> Cover<D> {
    /// No cell of a grid.
    pub fn empty(grid: &Grid<D>) -> Self {
        let layout = grid.layout;
        let packs = layout.counts[0].div_ceil(LANES) * layout.rows();
        let blocks = (packs * LANES / BLOCK_CELLS).clamp(1, MOST_BLOCKS).next_power_of_two();
        Self {
            layout,
            rows: (0..layout.rows()).map(|row| Row { start: layout.row_start(row), span: 0..0, packs: 0..0 }).collect(),
            partition: grid.partition().clone(),
            instructions: InstructionSet::chosen(),
            packs: Vec::with_capacity(packs),
            blocks: blocks.min(layout.rows()),
        }
    }

    /// Every cell of a grid.
    pub fn whole(grid: &Grid<D>) -> Self {
        let mut cover = Self::empty(grid);
        cover.set_spans(|_, _| 0..grid.layout.counts[0].next_multiple_of(LANES), |_| ());
        cover
    }

    /// The cells for which `is_wanted` holds.
    pub fn around(grid: &Grid<D>, is_wanted: impl Fn(Cell) -> bool) -> Self {
        let mut cover = Self::whole(grid);
        cover.refit(&grid.field(), 0.0, is_wanted, |_| ());
        cover
    }

    /// The covered cells one by one, x fastest, for work that cannot be a sweep.
    pub fn cells(&self) -> impl Iterator<Item = Cell> + '_ {
        self.rows
            .iter()
            .flat_map(|row| (row.span.start..row.span.end.min(self.layout.counts[0])).map(|i| row.start.along_row(i)))
    }

    /// Whether no cell is covered.
    pub fn is_empty(&self) -> bool {
        self.packs.is_empty()
    }

    /// Covers the cells where `marker` exceeds `threshold`, and keeps those already covered for which
    /// `still_needed` holds. `forget` is shown each stretch that leaves, to zero it in its fields.
    pub fn refit(
        &mut self,
        marker: &Field,
        threshold: f64,
        still_needed: impl Fn(Cell) -> bool,
        mut forget: impl FnMut(&dyn Fn(&mut Field)),
    ) {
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
        let has_shrunk = self.set_spans(span_of, &mut forget);
        if !self.partition.team().is_alone() && self.partition.team().any(has_shrunk) {
            forget(&|field| self.partition.fill_ghosts(field));
        }
    }

    /// Covers the same cells as `other`; see [`Cover::refit`] for `forget`. Ghosts are stale until a field is next swept.
    pub fn follow(&mut self, other: &Self, forget: impl FnMut(&dyn Fn(&mut Field))) {
        self.set_spans(|row, _| other.rows[row].span.clone(), forget);
    }

    /// Returns whether any cell left.
    pub(crate) fn set_spans(
        &mut self,
        span_of: impl Fn(usize, &Row) -> Range<usize>,
        mut forget: impl FnMut(&dyn Fn(&mut Field)),
    ) -> bool {
        let (mut changed, mut has_shrunk) = (false, false);
        for (number, row) in self.rows.iter_mut().enumerate() {
            let new = span_of(number, row);
            let old = std::mem::replace(&mut row.span, new.clone());
            for left in [old.start..old.end.min(new.start), old.start.max(new.end)..old.end] {
                if !left.is_empty() {
                    forget(&|field| field.values_mut()[row.start.index..][left.clone()].fill(0.0));
                    has_shrunk = true;
                }
            }
            changed |= new != old;
        }
        if changed {
            self.list_packs();
        }
        has_shrunk
    }

    fn list_packs(&mut self) {
        self.packs.clear();
        for row in &mut self.rows {
            let start = self.packs.len();
            self.packs.extend(row.span.clone().step_by(LANES).map(|first| {
                let cell = row.start.along_row(first);
                let inside = (self.layout.counts[0] - first).min(LANES) as u32;
                Pack { index: cell.index, position: cell.position.map(|position| position as u32), inside }
            }));
            row.packs = start..self.packs.len();
        }
    }

    /// Runs `work` on each block of rows, in parallel where that pays, and merges the results in a
    /// fixed order. `split` cuts the outputs in two at an array index.
    pub(crate) fn for_blocks<O: Send, R: Send>(
        &self,
        outputs: O,
        split: fn(O, usize) -> (O, O),
        work: &(dyn Fn(Range<usize>, O) -> R + Sync),
        merge: fn(R, R) -> R,
    ) -> R {
        let parallel = self.packs.len() * LANES >= PARALLEL_CELLS && rayon::current_num_threads() > 1;
        Blocks { rows: &self.rows, count: self.blocks, parallel, split, work, merge }.run(0..self.blocks, outputs)
    }
}

struct Blocks<'a, O, R> {
    rows: &'a [Row],
    count: usize,
    parallel: bool,
    split: fn(O, usize) -> (O, O),
    work: &'a (dyn Fn(Range<usize>, O) -> R + Sync),
    merge: fn(R, R) -> R,
}

impl<O: Send, R: Send> Blocks<'_, O, R> {
    fn run(&self, blocks: Range<usize>, outputs: O) -> R {
        let first_row = |block: usize| block * self.rows.len() / self.count;
        if blocks.len() == 1 {
            return (self.work)(first_row(blocks.start)..first_row(blocks.end), outputs);
        }
        let middle = blocks.start + blocks.len() / 2;
        let (lower, upper) = (self.split)(outputs, self.rows[first_row(middle)].start.index);
        let lower = || self.run(blocks.start..middle, lower);
        let upper = || self.run(middle..blocks.end, upper);
        let (lower, upper) = if self.parallel { rayon::join(lower, upper) } else { (lower(), upper()) };
        (self.merge)(lower, upper)
    }
}

/// The part of some fields' arrays that one block of rows may write.
pub(crate) struct Window<'a, const N: usize> {
    /// The array index of the first value in each slice.
    pub offset: usize,
    /// Empty where a slot is unused.
    pub slices: [&'a mut [f64]; N],
}

impl<const N: usize> Window<'_, N> {
    pub fn split(mut self, index: usize) -> (Self, Self) {
        let upper = self.slices.each_mut().map(|slice| {
            let at = (index - self.offset).min(slice.len());
            let (lower, upper) = std::mem::take(slice).split_at_mut(at);
            *slice = lower;
            upper
        });
        (self, Self { offset: index, slices: upper })
    }
}
