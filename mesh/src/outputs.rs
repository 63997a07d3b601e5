//! The fields that a sweep writes.
#![allow(unsafe_code)]

use std::ops::Range;

use crate::layout::Layout;
use crate::{AnyField, Field, Real};

/// The array of a field that is being swept, in a form that threads can share.
#[derive(Clone, Copy)]
pub struct Target {
    first: *mut u8,
    /// The bytes of one number.
    size: usize,
}

// SAFETY: it is only an address; whoever makes slices of it answers for keeping them apart.
unsafe impl Sync for Target {}

impl Target {
    /// Stands for no field, and gives empty slices.
    pub(crate) const NONE: Self = Self { first: std::ptr::dangling_mut(), size: 0 };

    pub(crate) fn of<T: Real>(field: &mut Field<T>, layout: &Layout) -> Self {
        assert!(field.layout() == layout, "a sweep writes fields of its own grid");
        Self { first: field.values_mut().as_mut_ptr().cast(), size: size_of::<T>() }
    }

    /// # Safety
    /// The stretch lies in the array, the field is still borrowed, and no other slice overlaps this one.
    #[inline(always)]
    pub(crate) unsafe fn bytes<'a>(self, stretch: Range<usize>) -> &'a mut [u8] {
        // SAFETY: the caller's promise.
        unsafe { std::slice::from_raw_parts_mut(self.first.add(stretch.start * self.size), stretch.len() * self.size) }
    }

    /// # Safety
    /// As for [`Target::bytes`], and `T` is the field's precision.
    #[inline(always)]
    pub(crate) unsafe fn numbers<'a, T: Real>(self, stretch: Range<usize>) -> &'a mut [T] {
        // SAFETY: the caller's promise.
        unsafe { std::slice::from_raw_parts_mut(self.first.cast::<T>().add(stretch.start), stretch.len()) }
    }
}

/// Where one cell's values are among the arrays of a sweep.
#[derive(Clone, Copy)]
pub struct Slot<'a> {
    pub(crate) arrays: &'a [*mut u8],
    pub(crate) index: usize,
    /// As in [`Real::unless_padding`].
    pub(crate) lane: usize,
    pub(crate) padding: usize,
}

impl Slot<'_> {
    #[inline(always)]
    fn skip(self, arrays: usize) -> Self {
        Self { arrays: &self.arrays[arrays..], ..self }
    }
}

/// The fields a sweep writes: a field, an array of fields, or a tuple of those.
pub trait Outputs {
    /// One cell's values, in the same shape.
    type Values;
    /// The number of fields.
    const COUNT: usize;
    #[doc(hidden)]
    fn targets(&mut self, layout: &Layout, targets: &mut [Target]);
    #[doc(hidden)]
    fn visit<'a>(&'a mut self, visitor: &mut dyn FnMut(&'a mut dyn AnyField));
    /// # Safety
    /// The slot's arrays are those of [`Outputs::targets`], and hold its index. Its lane is within a stride.
    #[doc(hidden)]
    unsafe fn read(slot: Slot) -> Self::Values;
    /// # Safety
    /// Likewise.
    #[doc(hidden)]
    unsafe fn write(values: Self::Values, slot: Slot);
}

impl<T: Real> Outputs for &mut Field<T> {
    type Values = T;
    const COUNT: usize = 1;

    fn targets(&mut self, layout: &Layout, targets: &mut [Target]) {
        targets[0] = Target::of(self, layout);
    }

    fn visit<'a>(&'a mut self, visitor: &mut dyn FnMut(&'a mut dyn AnyField)) {
        visitor(&mut **self);
    }

    #[inline(always)]
    unsafe fn read(slot: Slot) -> T {
        // SAFETY: the caller's promise.
        unsafe { *slot.arrays[0].cast::<T>().add(slot.index) }
    }

    #[inline(always)]
    unsafe fn write(value: T, slot: Slot) {
        // SAFETY: the caller's promise.
        unsafe { *slot.arrays[0].cast::<T>().add(slot.index) = value.unless_padding(T::ZERO, slot.lane, slot.padding) }
    }
}

impl<T: Real, const D: usize> Outputs for &mut [Field<T>; D] {
    type Values = [T; D];
    const COUNT: usize = D;

    fn targets(&mut self, layout: &Layout, targets: &mut [Target]) {
        self.iter_mut().zip(targets).for_each(|(field, target)| *target = Target::of(field, layout));
    }

    fn visit<'a>(&'a mut self, visitor: &mut dyn FnMut(&'a mut dyn AnyField)) {
        self.iter_mut().for_each(|field| visitor(field));
    }

    #[inline(always)]
    unsafe fn read(slot: Slot) -> [T; D] {
        const { assert!(D <= 3) };
        // SAFETY: the caller's promise.
        unsafe { crate::each_axis!(|axis| <&mut Field<T>>::read(slot.skip(axis))) }
    }

    #[inline(always)]
    unsafe fn write(values: [T; D], slot: Slot) {
        // SAFETY: the caller's promise.
        unsafe { crate::for_axes!(|axis| <&mut Field<T>>::write(values[axis], slot.skip(axis))) }
    }
}

macro_rules! tuple_outputs {
    ($($part:ident $index:tt),*) => {
        #[allow(unused, clippy::unused_unit)]
        impl<$($part: Outputs),*> Outputs for ($($part,)*) {
            type Values = ($($part::Values,)*);
            const COUNT: usize = 0 $(+ $part::COUNT)*;

            fn targets(&mut self, layout: &Layout, targets: &mut [Target]) {
                let mut start = 0;
                $(self.$index.targets(layout, &mut targets[start..]); start += $part::COUNT;)*
            }

            fn visit<'a>(&'a mut self, visitor: &mut dyn FnMut(&'a mut dyn AnyField)) {
                $(self.$index.visit(visitor);)*
            }

            #[inline(always)]
            unsafe fn read(slot: Slot) -> Self::Values {
                let mut end = 0;
                // SAFETY: the caller's promise.
                unsafe { ($({ end += $part::COUNT; $part::read(slot.skip(end - $part::COUNT)) },)*) }
            }

            #[inline(always)]
            unsafe fn write(values: Self::Values, slot: Slot) {
                let mut start = 0;
                // SAFETY: the caller's promise.
                unsafe { $($part::write(values.$index, slot.skip(start)); start += $part::COUNT;)* }
            }
        }
    };
}

tuple_outputs!();
tuple_outputs!(A 0, B 1);
tuple_outputs!(A 0, B 1, C 2);
tuple_outputs!(A 0, B 1, C 2, E 3);
tuple_outputs!(A 0, B 1, C 2, E 3, F 4);
