//! The memory behind a field.
//!
//! A large array is mapped straight from the system, so that it takes no memory until it is written, and unused physics
//! costs none. An allocator would hand out pages that are in use already, and clear them.

use std::alloc::{Layout, handle_alloc_error};
use std::ptr::NonNull;
use std::sync::atomic::{AtomicUsize, Ordering};

use memmap2::MmapMut;

use crate::Real;

/// An array of at least this many bytes is mapped.
const MAPPED_FROM: usize = 1 << 18;

const PAGE: usize = 4096;
const CACHE_LINE: usize = 64;

#[derive(Debug)]
enum Owner {
    Heap(Vec<u8>),
    Map(MmapMut),
}

/// Bytes that start as zero, and begin at a cache line.
#[derive(Debug)]
pub(crate) struct Memory {
    /// Into the owner, so that a kernel need not ask which it is.
    first: NonNull<u8>,
    bytes: usize,
    _owner: Owner,
}

impl Default for Memory {
    fn default() -> Self {
        Self { first: NonNull::<f64>::dangling().cast(), bytes: 0, _owner: Owner::Heap(Vec::new()) }
    }
}

impl Memory {
    pub fn zeros(bytes: usize) -> Self {
        let layout = Layout::array::<u8>(bytes + PAGE).expect("a checked mesh fits the address space");
        let mut owner = if bytes < MAPPED_FROM {
            Owner::Heap(vec![0; layout.size()])
        } else {
            let map = MmapMut::map_anon(layout.size()).unwrap_or_else(|_| handle_alloc_error(layout));
            // A sweep reads dozens of arrays at once, which with small pages overflows the cache of their addresses.
            #[cfg(target_os = "linux")]
            let _ = map.advise(memmap2::Advice::HugePage);
            Owner::Map(map)
        };
        let all: &mut [u8] = match &mut owner {
            Owner::Heap(heap) => heap,
            Owner::Map(map) => map,
        };
        // Arrays that begin at the same place in a page compete for the same cache sets, and a
        // kernel reads a dozen at once; so each begins a few cache lines after the last.
        static MADE: AtomicUsize = AtomicUsize::new(0);
        let place_in_page = MADE.fetch_add(5 * CACHE_LINE, Ordering::Relaxed) % PAGE;
        let start = (place_in_page + PAGE - all.as_ptr().addr() % PAGE) % PAGE;
        Self { first: NonNull::from(&mut all[start..][..bytes]).cast(), bytes, _owner: owner }
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn numbers<T: Real>(&self) -> &[T] {
        // SAFETY: the owner keeps the bytes alive, they are aligned for any float, and any bits make one.
        unsafe { std::slice::from_raw_parts(self.first.cast().as_ptr(), self.bytes / size_of::<T>()) }
    }

    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn numbers_mut<T: Real>(&mut self) -> &mut [T] {
        // SAFETY: as for `numbers`; and nothing else refers to the bytes.
        unsafe { std::slice::from_raw_parts_mut(self.first.cast().as_ptr(), self.bytes / size_of::<T>()) }
    }
}

#[allow(unsafe_code)]
// SAFETY: the pointer is into the owner, which may be sent, and moving that does not move the bytes.
unsafe impl Send for Memory {}

#[allow(unsafe_code)]
// SAFETY: a shared reference only reads.
unsafe impl Sync for Memory {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_and_large_arrays_start_as_zero_and_keep_their_numbers_when_moved() {
        for length in [1, MAPPED_FROM / 8 - 1, MAPPED_FROM / 8, MAPPED_FROM + 3] {
            let mut memory = Memory::zeros(8 * length);
            assert!(memory.numbers::<f64>() == vec![0.0; length]);
            memory.numbers_mut().fill(2.0);
            let sum = std::thread::spawn(move || memory.numbers::<f64>().iter().sum::<f64>()).join().unwrap();
            assert_eq!(sum, 2.0 * length as f64);
        }
    }
}
