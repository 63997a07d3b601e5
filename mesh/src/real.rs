//! The two precisions that a field can have.
#![allow(unsafe_code)]

use std::fmt::Debug;
use std::hint::select_unpredictable as select;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

use crate::layout::STRIDE;

/// `f32` or `f64`. Single precision halves a field's bytes and doubles the cells in a vector.
pub trait Real:
    Copy
    + Debug
    + Default
    + PartialOrd
    + Send
    + Sync
    + 'static
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + AddAssign
    + SubAssign
{
    /// 0.
    const ZERO: Self;
    /// 1/2.
    const HALF: Self;
    /// 1.
    const ONE: Self;
    /// The relative gap between neighbouring numbers.
    const EPSILON: f64;

    /// The nearest to a double.
    fn of(value: f64) -> Self;
    /// As a double.
    fn wide(self) -> f64;
    /// In another precision.
    #[inline(always)]
    fn cast<T: Real>(self) -> T {
        T::of(self.wide())
    }
    /// Its size.
    fn abs(self) -> Self;
    /// Its size, with the sign of another.
    fn copysign(self, sign: Self) -> Self;
    /// Itself, or a NaN if the `other` is one.
    #[doc(hidden)]
    fn or_nan(self, other: Self) -> Self;
    /// Itself in a `lane` of a sweep's stride that holds a cell, and `otherwise` in the last `padding` lanes.
    ///
    /// # Safety
    /// The lane is within a stride.
    #[doc(hidden)]
    unsafe fn unless_padding(self, otherwise: Self, lane: usize, padding: usize) -> Self;
}

macro_rules! real {
    ($float:ty, $bits:ty) => {
        impl Real for $float {
            const ZERO: Self = 0.0;
            const HALF: Self = 0.5;
            const ONE: Self = 1.0;
            const EPSILON: f64 = <$float>::EPSILON as f64;

            #[inline(always)]
            fn of(value: f64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn wide(self) -> f64 {
                self as f64
            }

            #[inline(always)]
            fn abs(self) -> Self {
                self.abs()
            }

            #[inline(always)]
            fn copysign(self, sign: Self) -> Self {
                self.copysign(sign)
            }

            #[inline(always)]
            fn or_nan(self, other: Self) -> Self {
                Self::from_bits(self.to_bits() | <$bits>::from(other.is_nan()).wrapping_neg())
            }

            #[inline(always)]
            unsafe fn unless_padding(self, otherwise: Self, lane: usize, padding: usize) -> Self {
                // Given a comparison instead, the compiler makes masked stores, which take twenty times as long on some
                // processors.
                static MASKS: [[$bits; STRIDE]; 2] = [[<$bits>::MAX; STRIDE], [0; STRIDE]];
                debug_assert!(lane < STRIDE);
                // SAFETY: both terms are below `STRIDE`. A check would give the loop a second exit, and a scalar tail.
                let mask = unsafe { *MASKS.as_flattened().get_unchecked(padding % STRIDE + lane) };
                Self::from_bits(self.to_bits() & mask | otherwise.to_bits() & !mask)
            }
        }
    };
}

real!(f32, u32);
real!(f64, u64);

/// The greater of two numbers, or NaN if either is. `f64::max` would pass over it, and hide a failure.
#[inline(always)]
pub fn greater<T: Real>(a: T, b: T) -> T {
    select(b > a, b, a).or_nan(b)
}
