//! Running a one-cell kernel over a cover, as vector code.
//!
//! A kernel is an ordinary closure in `f64`. To vectorise it must be marked `#[inline(always)]`, loop
//! over the axes with [`each_axis!`](crate::each_axis) and its kin, and choose between values with
//! `select` rather than read a field inside a branch. It also runs on the padding past a row's end,
//! where its results are dropped, so it must not panic on zeros.

use crate::cover::{Pack, Window};
use crate::layout::{Cell, LANES, Layout};
use crate::{Cover, Field, InstructionSet};

/// The most fields one sweep can write.
const SLOTS: usize = 12;

/// From `LANES - n` on: all bits set for the `n` cells of a pack that are in the grid, and none for its padding.
/// Given a comparison instead, the compiler makes masked stores, which take twenty times as long on some processors.
static MASKS: [u64; 3 * LANES] = {
    let mut masks = [0; 3 * LANES];
    *masks.first_chunk_mut().expect("there are more") = [u64::MAX; LANES];
    masks
};

#[inline(always)]
fn masked(value: f64, mask: u64) -> f64 {
    f64::from_bits(value.to_bits() & mask)
}

/// The greater of two numbers, or NaN if either is. `f64::max` would pass over it, and hide a failure.
#[inline(always)]
pub fn greater(a: f64, b: f64) -> f64 {
    std::hint::select_unpredictable((b > a) | b.is_nan(), b, a)
}

/// A pack of values, with zeros after the first `inside`.
#[inline(always)]
pub(crate) fn without_padding(values: [f64; LANES], inside: usize) -> [f64; LANES] {
    std::array::from_fn(|lane| masked(values[lane], MASKS[LANES - inside.min(LANES) + lane]))
}

/// The fields a sweep writes: a field, an array of fields, or a tuple of those.
pub trait Outputs {
    /// One cell's values, in the same shape.
    type Values;
    /// The number of fields.
    const COUNT: usize;
    #[doc(hidden)]
    fn visit<'a>(&'a mut self, visitor: &mut impl FnMut(&'a mut Field));
    #[doc(hidden)]
    fn unpack(slots: &[f64]) -> Self::Values;
    #[doc(hidden)]
    fn pack(values: Self::Values, slots: &mut [f64]);
}

impl Outputs for &mut Field {
    type Values = f64;
    const COUNT: usize = 1;

    fn visit<'a>(&'a mut self, visitor: &mut impl FnMut(&'a mut Field)) {
        visitor(self);
    }

    #[inline(always)]
    fn unpack(slots: &[f64]) -> f64 {
        slots[0]
    }

    #[inline(always)]
    fn pack(value: f64, slots: &mut [f64]) {
        slots[0] = value;
    }
}

impl<const D: usize> Outputs for &mut [Field; D] {
    type Values = [f64; D];
    const COUNT: usize = D;

    fn visit<'a>(&'a mut self, visitor: &mut impl FnMut(&'a mut Field)) {
        self.iter_mut().for_each(visitor);
    }

    #[inline(always)]
    fn unpack(slots: &[f64]) -> [f64; D] {
        crate::each_axis!(|axis| slots[axis])
    }

    #[inline(always)]
    fn pack(values: [f64; D], slots: &mut [f64]) {
        crate::for_axes!(|axis| slots[axis] = values[axis]);
    }
}

macro_rules! tuple_outputs {
    ($($part:ident $index:tt),*) => {
        #[allow(unused, clippy::unused_unit)]
        impl<$($part: Outputs),*> Outputs for ($($part,)*) {
            type Values = ($($part::Values,)*);
            const COUNT: usize = 0 $(+ $part::COUNT)*;

            fn visit<'a>(&'a mut self, visitor: &mut impl FnMut(&'a mut Field)) {
                $(self.$index.visit(visitor);)*
            }

            #[inline(always)]
            fn unpack(slots: &[f64]) -> Self::Values {
                let mut end = 0;
                ($({ end += $part::COUNT; $part::unpack(&slots[end - $part::COUNT..]) },)*)
            }

            #[inline(always)]
            fn pack(values: Self::Values, slots: &mut [f64]) {
                let mut start = 0;
                $($part::pack(values.$index, &mut slots[start..]); start += $part::COUNT;)*
            }
        }
    };
}

tuple_outputs!();
tuple_outputs!(A 0, B 1);
tuple_outputs!(A 0, B 1, C 2);
tuple_outputs!(A 0, B 1, C 2, E 3);
tuple_outputs!(A 0, B 1, C 2, E 3, F 4);
tuple_outputs!(A 0, B 1, C 2, E 3, F 4, G 5);

/// Quantities to add up, and quantities to take the largest of, over the cells of a sweep.
///
/// A NaN survives in both. Over no cells, a maximum is −∞.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tally<const SUMS: usize, const MAXIMA: usize>(pub [f64; SUMS], pub [f64; MAXIMA]);

impl<const SUMS: usize, const MAXIMA: usize> Tally<SUMS, MAXIMA> {
    const NOTHING: Self = Self([0.0; SUMS], [f64::NEG_INFINITY; MAXIMA]);

    fn merge(self, other: Self) -> Self {
        Self(std::array::from_fn(|n| self.0[n] + other.0[n]), std::array::from_fn(|n| greater(self.1[n], other.1[n])))
    }
}

impl<const D: usize> Cover<D> {
    /// Replaces each covered cell's values in `outputs` by `kernel(cell, old values)`.
    #[inline]
    pub fn update<O: Outputs>(&self, outputs: O, kernel: impl Fn(Cell, O::Values) -> O::Values + Sync) {
        self.update_and_tally(
            outputs,
            #[inline(always)]
            move |cell, old| (kernel(cell, old), Tally([], [])),
        );
    }

    /// Sums and maxima over the covered cells.
    #[inline]
    pub fn tally<const SUMS: usize, const MAXIMA: usize>(
        &self,
        kernel: impl Fn(Cell) -> Tally<SUMS, MAXIMA> + Sync,
    ) -> Tally<SUMS, MAXIMA> {
        self.update_and_tally(
            (),
            #[inline(always)]
            move |cell, ()| ((), kernel(cell)),
        )
    }

    /// Copies the covered cells of one field to another.
    #[inline(never)]
    pub fn copy(&self, to: &mut Field, from: &Field) {
        self.update(
            to,
            #[inline(always)]
            |cell, _| from[cell],
        );
    }

    /// Sets the covered cells of a field to one value.
    #[inline(never)]
    pub fn fill(&self, field: &mut Field, value: f64) {
        self.update(
            field,
            #[inline(always)]
            |_, _| value,
        );
    }

    /// Adds `factor` times one field to another.
    #[inline(never)]
    pub fn add_scaled(&self, to: &mut Field, factor: f64, from: &Field) {
        self.update(
            to,
            #[inline(always)]
            |cell, old| old + factor * from[cell],
        );
    }

    /// [`Cover::update`] and [`Cover::tally`] in one pass.
    pub fn update_and_tally<O: Outputs, const SUMS: usize, const MAXIMA: usize>(
        &self,
        mut outputs: O,
        kernel: impl Fn(Cell, O::Values) -> (O::Values, Tally<SUMS, MAXIMA>) + Sync,
    ) -> Tally<SUMS, MAXIMA> {
        const { assert!(O::COUNT <= SLOTS) };
        let mut window = Window::<SLOTS> { offset: 0, slices: Default::default() };
        let mut free = window.slices.iter_mut();
        outputs.visit(&mut |field| {
            assert!(*field.layout() == self.layout, "a sweep writes fields of its own grid");
            *free.next().expect("counted above") = field.values_mut();
        });
        let work = |rows: std::ops::Range<usize>, window: Window<SLOTS>| {
            let packs = &self.packs[self.rows[rows.start].packs.start..self.rows[rows.end - 1].packs.end];
            let job = Job { packs, layout: self.layout, offset: window.offset };
            run::<D, O, _, SUMS, MAXIMA>(self.instructions, job, &kernel, window.slices)
        };
        let local = self.for_blocks(window, Window::split, &work, Tally::merge);
        if !self.partition.team().is_alone() {
            let mut fields: [Option<&mut Field>; SLOTS] = Default::default();
            let mut free = fields.iter_mut();
            outputs.visit(&mut |field| *free.next().expect("counted above") = Some(field));
            self.partition.fill_all(&mut fields);
        }
        self.partition.combine(local)
    }
}

#[derive(Clone, Copy)]
struct Job<'a> {
    packs: &'a [Pack],
    layout: Layout,
    /// The array index of the first value in each output slice.
    offset: usize,
}

/// Defines the row loop once per instruction set, and `run` to choose between them.
///
/// Each output is a parameter of its own: only so does the compiler know that writing it changes
/// nothing the kernel reads.
macro_rules! row_loops {
    ($($output:ident $slot:literal),*) => {
        row_loop!(#[inline(never)] portable, $($output $slot),*);
        row_loop!(#[cfg(target_arch = "x86_64")] #[target_feature(enable = "avx2")] avx2, $($output $slot),*);
        row_loop!(
            #[cfg(target_arch = "x86_64")] #[target_feature(enable = "avx512f,avx512dq,avx512vl")] avx512,
            $($output $slot),*
        );

        #[inline(always)]
        #[allow(unsafe_code, unused_variables)]
        fn run<const D: usize, O: Outputs, K, const SUMS: usize, const MAXIMA: usize>(
            instructions: InstructionSet,
            job: Job,
            kernel: &K,
            [$($output),*]: [&mut [f64]; SLOTS],
        ) -> Tally<SUMS, MAXIMA>
        where
            K: Fn(Cell, O::Values) -> (O::Values, Tally<SUMS, MAXIMA>),
        {
            // One-dimensional runs are over in moments; sparing them the copies shortens the build.
            #[cfg(target_arch = "x86_64")]
            if const { D > 1 } {
                match instructions {
                    // SAFETY: `InstructionSet::chosen` found these instructions on this processor.
                    InstructionSet::Avx512 => return unsafe { avx512::<O, K, SUMS, MAXIMA>(job, kernel, $($output),*) },
                    // SAFETY: as above.
                    InstructionSet::Avx2 => return unsafe { avx2::<O, K, SUMS, MAXIMA>(job, kernel, $($output),*) },
                    InstructionSet::Portable => {}
                }
            }
            portable::<O, K, SUMS, MAXIMA>(job, kernel, $($output),*)
        }
    };
}

macro_rules! row_loop {
    ($(#[$attribute:meta])* $name:ident, $($output:ident $slot:literal),*) => {
        $(#[$attribute])*
        #[allow(unsafe_code, clippy::too_many_arguments)]
        fn $name<O: Outputs, K, const SUMS: usize, const MAXIMA: usize>(
            job: Job,
            kernel: &K,
            $($output: &mut [f64]),*
        ) -> Tally<SUMS, MAXIMA>
        where
            K: Fn(Cell, O::Values) -> (O::Values, Tally<SUMS, MAXIMA>),
        {
            // One running total per lane, so that the order of a sum is the same for any vector width.
            let mut sums = [[0.0; 2 * LANES]; SUMS];
            let mut maxima = [[f64::NEG_INFINITY; 2 * LANES]; MAXIMA];
            // The compiler unrolls a short loop of known length before it tries to vectorise it, and
            // then makes scalar code. So it is told only that this is one or two vectors' worth.
            let lanes = LANES + (std::hint::black_box(0) & LANES);
            for pack in job.packs {
                let first = job.layout.first_of(pack);
                let masks = &MASKS[LANES - (pack.inside as usize).min(LANES)..];
                for lane in 0..lanes {
                    let cell = first.along_row(lane);
                    let (inside, at) = (masks[lane], cell.index - job.offset);
                    let mut old = [0.0; SLOTS];
                    $(if const { $slot < O::COUNT } {
                        debug_assert!(at < $output.len());
                        // SAFETY: the slice holds this block's rows whole, padding included.
                        old[$slot] = unsafe { *$output.as_ptr().add(at) };
                    })*
                    let (values, tally) = kernel(cell, O::unpack(&old));
                    let mut new = [0.0; SLOTS];
                    O::pack(values, &mut new);
                    $(if const { $slot < O::COUNT } {
                        // SAFETY: as above.
                        unsafe { *$output.as_mut_ptr().add(at) = masked(new[$slot], inside) };
                    })*
                    for n in 0..SUMS {
                        sums[n][lane] += masked(tally.0[n], inside);
                    }
                    for n in 0..MAXIMA {
                        let value = tally.1[n].to_bits() & inside | f64::NEG_INFINITY.to_bits() & !inside;
                        maxima[n][lane] = greater(maxima[n][lane], f64::from_bits(value));
                    }
                }
            }
            gather_lanes(sums, maxima)
        }
    };
}

#[inline(never)]
fn gather_lanes<const SUMS: usize, const MAXIMA: usize>(
    sums: [[f64; 2 * LANES]; SUMS],
    maxima: [[f64; 2 * LANES]; MAXIMA],
) -> Tally<SUMS, MAXIMA> {
    (0..LANES)
        .map(|lane| Tally(sums.map(|lanes| lanes[lane]), maxima.map(|lanes| lanes[lane])))
        .fold(Tally::NOTHING, Tally::merge)
}

row_loops!(a 0, b 1, c 2, d 3, e 4, f 5, g 6, h 7, i 8, j 9, k 10, l 11);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Axis, Grid, Mesh, each_axis, sum_axes};

    const D: usize = 3;

    fn random_field(counts: [usize; 3]) -> (Grid<D>, Field) {
        let grid = Grid::new(Mesh::planar(counts.map(|cells| Axis::uniform(1.0, cells))));
        let mut random = fastrand::Rng::with_seed(1);
        let mut field = grid.field();
        for cell in grid.cells() {
            field[cell] = random.f64() - 0.5;
        }
        (grid, field)
    }

    #[test]
    fn a_sweep_equals_a_plain_loop_on_every_instruction_set_and_thread_count() {
        for counts in [[1, 1, 1], [7, 3, 2], [8, 1, 5], [61, 37, 23]] {
            let (grid, field) = random_field(counts);
            let stencil = |cell: Cell| sum_axes!(|axis| field[cell.below(axis)] - field[cell.above(axis).above(axis)]);
            let mut tallies = Vec::new();
            use InstructionSet::*;
            for (instructions, threads) in [(Portable, 1), (Avx2, 2), (Avx512, 3)] {
                let mut cover = Cover::whole(&grid);
                cover.instructions = instructions.min(InstructionSet::widest());
                let (mut scalar, mut vector) = (field.clone(), grid.fields());
                let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
                tallies.push(pool.install(|| {
                    cover.update_and_tally((&mut scalar, &mut vector), |cell, (old, _)| {
                        let values = (old + stencil(cell), each_axis!(|axis| axis as f64 + 1.0));
                        (values, Tally([old], [old, -old]))
                    })
                }));
                assert!(grid.cells().all(|cell| scalar[cell] == field[cell] + stencil(cell)));
                let all_values: f64 = vector[2].values().iter().sum();
                assert_eq!(all_values, 3.0 * grid.mesh().cells() as f64, "ghosts keep their zeros");
            }
            assert!(tallies.iter().all(|tally| *tally == tallies[0]));
            assert!((tallies[0].0[0] - field.iter().sum::<f64>()).abs() < 1e-10);
            assert_eq!(tallies[0].1[0], field.iter().fold(f64::MIN, f64::max));
        }
    }

    #[test]
    fn a_maximum_keeps_a_nan_wherever_it_is_and_none_from_the_padding() {
        let (grid, mut field) = random_field([61, 37, 5]);
        let cover = Cover::whole(&grid);
        assert_eq!(cover.tally(|c| Tally([], [field[c] / field[c].abs()])).1, [1.0]);
        for at in [[0, 0, 0], [33, 20, 2], [60, 36, 4]] {
            let sound = std::mem::replace(&mut field[grid.cell(at)], f64::NAN);
            assert!(cover.tally(|c| Tally([], [field[c]])).1[0].is_nan(), "{at:?}");
            field[grid.cell(at)] = sound;
        }
    }

    #[test]
    fn a_refitted_cover_holds_the_marked_cells_and_forgets_the_rest() {
        let (grid, marker) = random_field([43, 5, 3]);
        let (mut cover, mut field) = (Cover::whole(&grid), grid.field());
        for threshold in [-1.0, 0.4, 0.49, 0.45, 1.0] {
            cover.refit(&marker, threshold, |_| false, |forget| forget(&mut field));
            cover.fill(&mut field, 1.0);
            assert!(grid.cells().all(|cell| marker[cell] <= threshold || field[cell] == 1.0));
            let Tally([covered], []) = cover.tally(|_| Tally([1.0], []));
            assert_eq!(covered, field.iter().sum::<f64>());
        }
        assert!(cover.is_empty());
    }
}
