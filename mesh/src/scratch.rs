//! The pool that working fields are leased from, so that the stages of a step share their memory.

use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::memory::Memory;
use crate::{AnyField, Cover, Field, Real};

/// A field of fewer bytes stays with one cover: the memory that sharing would save is not worth the time.
const SHARED_FROM: usize = 1 << 20;

/// Such fields are made so many at a time, so that a run soon has all that it will need.
const BATCH: usize = 8;

/// Mapping a smaller field anew is not worth what releasing it would save.
const RELEASED_FROM: usize = 1 << 21;

/// Where a leased field may hold anything but zero.
#[derive(Debug)]
struct Footprint {
    /// The identity and the version of the cover that it was last leased for.
    identity: u64,
    version: u64,
    /// That cover's stretch of each row.
    spans: Vec<Range<u32>>,
}

/// The idle fields of one grid. A clone is the same pool.
#[derive(Clone, Debug, Default)]
pub struct Scratch(Arc<Mutex<Vec<(Memory, Footprint)>>>);

/// A field's tie to its pool.
#[derive(Debug)]
pub(crate) struct Lease(Scratch, Footprint);

impl Lease {
    pub fn end(self, memory: Memory) {
        self.0.idle().push((memory, self.1));
    }
}

impl Scratch {
    fn idle(&self) -> MutexGuard<'_, Vec<(Memory, Footprint)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A field that goes back to the pool when it is dropped. Within `cells` it holds whatever was left there. Outside
    /// them it is zero, and must be left so.
    pub fn field<const D: usize, T: Real>(&self, cells: &Cover<D>) -> Field<T> {
        let (bytes, mut idle) = (cells.layout.length * size_of::<T>(), self.idle());
        // The last to come back is the likeliest to be in the cache. One from another cover must be zeroed outside this one.
        let fits = |(memory, _): &(Memory, Footprint)| memory.bytes() == bytes;
        let alike = idle.iter().rposition(|field| fits(field) && field.1.identity == cells.identity);
        let found = alike.or_else(|| idle.iter().rposition(fits).filter(|_| bytes >= SHARED_FROM));
        if found.is_none() {
            let spans = || vec![0..0; cells.rows.len()];
            let new = || (Memory::zeros(bytes), Footprint { identity: cells.identity, version: 0, spans: spans() });
            idle.extend(std::iter::repeat_with(new).take(if bytes < SHARED_FROM { BATCH } else { 1 }));
        }
        let place = found.unwrap_or(idle.len() - 1);
        let (memory, mut footprint) = idle.remove(place);
        let mut field = Field::new(cells.layout, memory);
        if std::mem::replace(&mut footprint.version, cells.version) != cells.version {
            footprint.identity = cells.identity;
            for (row, span) in cells.rows.iter().zip(&mut footprint.spans) {
                let old = std::mem::replace(span, row.span.start as u32..row.span.end as u32);
                row.outside(old.start as usize..old.end as usize).for_each(|stretch| field.zero(stretch));
            }
        }
        field.leased(Lease(self.clone(), footprint))
    }

    /// Several such fields.
    pub fn fields<const D: usize, T: Real, const N: usize>(&self, cells: &Cover<D>) -> [Field<T>; N] {
        std::array::from_fn(|_| self.field(cells))
    }

    /// Gives its large idle fields back to the system, so that writing results adds nothing to a run's peak.
    pub fn release(&self) {
        self.idle().retain(|(memory, _)| memory.bytes() < RELEASED_FROM);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Axis, Grid, Mesh};

    #[test]
    fn a_lease_reuses_memory_and_is_zero_outside_its_cover() {
        let grid = Grid::<2>::new(Mesh::planar([Axis::uniform(1.0, 43), Axis::uniform(1.0, 6000)]));
        let (scratch, mut random) = (Scratch::default(), fastrand::Rng::with_seed(3));
        for _ in 0..9 {
            let columns = random.usize(..43)..random.usize(..44);
            let cells = Cover::around(&grid, |c| columns.contains(&(c.coordinates()[0] + c.coordinates()[1] % 5)));
            let mut fields: [Field<f32>; 2] = scratch.fields(&cells);
            fields.iter_mut().for_each(|field| cells.fill(field, 1.0));
            assert!(fields.iter().all(|field| field.iter().sum::<f32>() == cells.cells().count() as f32));
        }
        assert_eq!(scratch.idle().len(), 2);
    }
}
