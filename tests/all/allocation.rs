//! A step allocates nothing.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use meltfront::Simulation;

use crate::support::{case, coarse_gallium};

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: every call goes on to the system allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promises are the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn steps_allocate_nothing() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    let count = || pool.broadcast(|_| ALLOCATIONS.get()).into_iter().sum::<usize>();
    for (case, steps) in [
        (coarse_gallium(&[]), 500),
        (case("gallium-brent", &[]), 5),
        (case("neumann", &[]), 200),
        (case("heated-cube", &[]), 30),
        // Fields as large as that cube's are mapped from the system, where this count cannot see them.
        (case("heated-cube", &["mesh.x.cells=16", "mesh.y.cells=16", "mesh.z.cells=16"]), 30),
        (case("al-cu-ingot", &["materials.al-cu.solid_density=2620", "boundaries.y_max.flow=Feed"]), 100),
        (case("shrinking-column", &["mesh.x.cells=60"]), 200),
        (case("finned-wax-store", &[]), 60),
        (case("laser-spot-weld", &["mesh.x.cells=24", "mesh.y.cells=20"]), 200),
    ] {
        let mut simulation = Simulation::new(&case);
        let mut advance =
            |steps| pool.install(|| (0..steps).for_each(|_| assert!(simulation.step(case.end_time()).is_ok())));
        // faer and rayon each set up a few buffers for a thread on first use.
        advance(steps / 2);
        let before = count();
        advance(steps / 2);
        assert!(count() - before <= 2, "{}: {} allocations", case.title(), count() - before);
    }
    assert!(ALLOCATIONS.get() > 100, "the counter counts what setting up allocates");
}
