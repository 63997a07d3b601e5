//! The memory behind a field.
//!
//! A large array is mapped straight from the system, so that it takes no memory until it is written, and unused physics
//! costs none. An allocator would hand out pages that are in use already, and clear them.

use std::alloc::{Layout, handle_alloc_error};
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;

use memmap2::MmapMut;

/// An array of at least this many bytes is mapped.
const MAPPED_FROM: usize = 1 << 18;

#[derive(Debug)]
#[expect(dead_code, reason = "it is held only to be dropped")]
enum Owner {
    Heap(Vec<f64>),
    Map(MmapMut),
}

/// An array of numbers that start as zero.
#[derive(Debug)]
pub(crate) struct Memory {
    /// Into the owner, so that a kernel need not ask which it is.
    values: NonNull<[f64]>,
    _owner: Owner,
}

impl Memory {
    pub fn zeros(length: usize) -> Self {
        let layout = Layout::array::<f64>(length).expect("a checked mesh fits the address space");
        if layout.size() < MAPPED_FROM {
            let mut heap = vec![0.0; length];
            return Self { values: NonNull::from(&mut *heap), _owner: Owner::Heap(heap) };
        }
        let mut map = MmapMut::map_anon(layout.size()).unwrap_or_else(|_| handle_alloc_error(layout));
        // A sweep reads dozens of arrays at once, which with small pages overflows the cache of their addresses.
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        let first = NonNull::from(&mut *map).cast();
        Self { values: NonNull::slice_from_raw_parts(first, length), _owner: Owner::Map(map) }
    }
}

#[allow(unsafe_code)]
// SAFETY: the pointer is into the owner, which may be sent, and moving that does not move the numbers.
unsafe impl Send for Memory {}

#[allow(unsafe_code)]
// SAFETY: a shared reference only reads.
unsafe impl Sync for Memory {}

#[allow(unsafe_code)]
impl Deref for Memory {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        // SAFETY: the owner keeps the numbers alive, and a mapping is zeroed and aligned to a page.
        unsafe { self.values.as_ref() }
    }
}

#[allow(unsafe_code)]
impl DerefMut for Memory {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        // SAFETY: as for `deref`; and nothing else refers to the numbers.
        unsafe { self.values.as_mut() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_and_large_arrays_start_as_zero_and_keep_their_numbers_when_moved() {
        for length in [1, MAPPED_FROM / 8 - 1, MAPPED_FROM / 8, MAPPED_FROM + 3] {
            let mut memory = Memory::zeros(length);
            assert!(memory.len() == length && memory.iter().all(|&value| value == 0.0));
            memory.fill(2.0);
            let sum = std::thread::spawn(move || memory.iter().sum::<f64>()).join().unwrap();
            assert_eq!(sum, 2.0 * length as f64);
        }
    }
}
