//! The one place where a process meets the rest of the domain.

use crate::{Field, Tally};

/// This process's share of the domain.
///
/// Every sweep ends by passing its outputs and its sums through here, so physics code never does.
/// One process holds the whole grid: its ghosts lie outside the domain and keep their zeros, and its
/// sums are already global. Splitting the domain between processes changes this type alone.
#[derive(Clone, Copy, Debug, Default)]
pub struct Partition;

impl Partition {
    /// Makes the ghosts of a field agree with the neighbouring shares.
    #[inline(always)]
    pub fn fill_ghosts(self, _field: &mut Field) {}

    /// Combines this share's sums and maxima with everyone else's.
    #[inline(always)]
    pub fn combine<const SUMS: usize, const MAXIMA: usize>(self, local: Tally<SUMS, MAXIMA>) -> Tally<SUMS, MAXIMA> {
        local
    }
}
