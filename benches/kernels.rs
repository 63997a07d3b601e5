//! `cargo bench`: the memory's limit, a stencil sweep against it and against a plain loop, and whole steps.

use divan::Bencher;
use divan::counter::{BytesCount, ItemsCount};
use meltfront::{Case, Simulation};
use meltfront_mesh::{Axis, Cell, Cover, Field, Grid, Mesh, sum_axes};

const D: usize = 3;

/// Cells along each side: in the second-level cache, in the third, and in memory.
const SIDES: [usize; 3] = [16, 48, 224];

fn main() {
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global().expect("no pool exists yet");
    divan::main();
}

/// Runs `work` on a cube with `N` fields to read and one to update, and counts the bytes that have to move.
fn on_cube<const N: usize>(bencher: Bencher, side: usize, work: impl Fn(&Grid<D>, &Cover<D>, &mut Field, &[Field; N])) {
    let grid = Grid::<D>::new(Mesh::planar([side; D].map(|cells| Axis::uniform(1.0, cells))));
    let cover = Cover::whole(&grid);
    let filled = || {
        let mut field = grid.field();
        cover.fill(&mut field, 1.0);
        field
    };
    let (mut result, inputs) = (filled(), std::array::from_fn(|_| filled()));
    let bytes = BytesCount::of_many::<f64>((N + 2) * side.pow(3));
    bencher.counter(bytes).bench_local(|| work(&grid, &cover, divan::black_box(&mut result), &inputs));
}

#[inline(always)]
fn diffusive_inflow([value, conductance @ ..]: &[Field; 4], c: Cell) -> f64 {
    sum_axes!(|axis| {
        let (below, above) = (c.below(axis), c.above(axis));
        conductance[axis][c] * (value[below] - value[c]) + conductance[axis][above] * (value[above] - value[c])
    })
}

/// The limit: the stencil's traffic over bare arrays, with no neighbours, ghosts or padding.
#[divan::bench(args = SIDES, max_time = 2)]
fn stream(bencher: Bencher, side: usize) {
    let [mut result, a, b, c, d] = [(); 5].map(|()| vec![1.0_f64; side.pow(3)]);
    bencher.counter(BytesCount::of_many::<f64>(6 * side.pow(3))).bench_local(|| {
        for ((((result, a), b), c), d) in divan::black_box(&mut result).iter_mut().zip(&a).zip(&b).zip(&c).zip(&d) {
            *result += (a + b) + (c + d);
        }
    });
}

#[divan::bench(args = SIDES, max_time = 2)]
fn stencil_sweep(bencher: Bencher, side: usize) {
    on_cube(bencher, side, |_, cover, result, inputs| {
        cover.update(
            result,
            #[inline(always)]
            |c, old| old + diffusive_inflow(inputs, c),
        );
    });
}

#[divan::bench(args = SIDES, max_time = 2)]
fn stencil_plain_loop(bencher: Bencher, side: usize) {
    on_cube(bencher, side, |grid, _, result, inputs| {
        grid.cells().for_each(|c| result[c] += diffusive_inflow(inputs, c))
    });
}

/// One step of a bundled case, once its flow has started. An item is a cell.
#[divan::bench(args = ["gallium", "al-cu-ingot", "lauric-acid", "heated-cube"], sample_count = 100, sample_size = 1)]
fn step(bencher: Bencher, name: &str) {
    let case = Case::load(format!("{}/cases/{name}", env!("CARGO_MANIFEST_DIR"))).expect("a bundled case is sound");
    let mut simulation = Simulation::new(&case);
    let mut step = || simulation.step(case.end_time()).expect("a bundled case runs");
    for _ in 0..300 {
        step();
    }
    bencher.counter(ItemsCount::new(case.cells().iter().product::<usize>())).bench_local(step);
}
