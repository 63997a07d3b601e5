use faer::Mat;
use faer::linalg::solvers::Solve;
use meltfront_mesh::{Axis, Cell, Grading, Mesh};

use super::*;

const TIGHT: Tolerance = Tolerance { absolute: 0.0, relative: 1e-11 };

#[test]
fn every_method_agrees_with_a_dense_factorisation() {
    let mut random = fastrand::Rng::with_seed(4);
    for (own, convection) in [(5.0, 0.0), (1e-3, 0.0), (1e-2, 5.0)] {
        let counts = [11, 7, 5];
        let grid = Arc::new(Grid::<3>::new(Mesh::planar(counts.map(|cells| Axis::uniform(cells as f64, cells)))));
        let size = grid.mesh().cells();
        let number = |cell: Cell| {
            let [i, j, k] = cell.coordinates();
            i + counts[0] * (j + counts[1] * k)
        };
        let mut solver = LinearSolver::<3, f64>::new(&grid, &Scratch::default());
        let mut system = solver.system(&Arc::new(Cover::whole(&grid)), convection == 0.0);
        let System { matrix, right_side, .. } = &mut system;
        let (mut dense, mut column) = (Mat::<f64>::zeros(size, size), Mat::<f64>::zeros(size, 1));
        for cell in grid.cells() {
            let row = number(cell);
            (matrix.own[cell], right_side[cell]) = (own, random.f64() - 0.5);
            dense[(row, row)] += own;
            column[(row, 0)] = right_side[cell];
            for axis in (0..3).filter(|&axis| cell.coordinates()[axis] > 0) {
                let (below, down) = (number(cell.below(axis)), 0.1 + random.f64());
                let up = down + convection;
                matrix.lower[axis][cell] = up;
                matrix.upper.iter_mut().for_each(|upper| upper[axis][cell] = down);
                dense[(below, below)] += up;
                dense[(row, below)] -= up;
                dense[(row, row)] += down;
                dense[(below, row)] -= down;
            }
        }
        let mut solution = grid.field();
        solver.solve(&mut system, &mut solution, TIGHT).unwrap();
        let exact = dense.partial_piv_lu().solve(&column);
        let error = grid.cells().map(|cell| (solution[cell] - exact[(number(cell), 0)]).abs()).fold(0.0, f64::max);
        assert!(error < 1e-7 * exact.norm_max(), "own {own}, convection {convection}: {error}");
    }
}

/// Iterations to shrink by 1e8 the residual of a pressure equation with this mobility.
fn pressure_iterations<const D: usize>(axes: [Axis; D], mobility: impl Fn([f64; 3]) -> f64) -> usize {
    let grid = Arc::new(Grid::<D>::new(Mesh::planar(axes)));
    let mut random = fastrand::Rng::with_seed(5);
    let mut solver = LinearSolver::new(&grid, &Scratch::default());
    let mut system = solver.system(&Arc::new(Cover::whole(&grid)), true);
    let System { matrix, right_side, .. } = &mut system;
    let mut flux = grid.fields();
    for cell in grid.cells() {
        for axis in (0..D).filter(|&axis| cell.coordinates()[axis] > 0) {
            let mobility = mobility(grid.centre(cell)).min(mobility(grid.centre(cell.below(axis))));
            matrix.lower[axis][cell] = mobility * grid.reach(cell, axis);
            flux[axis][cell] = mobility * grid.area(cell, axis) * random.f64();
        }
    }
    grid.cells().for_each(|cell| right_side[cell] = grid.net_inflow(&flux, cell));
    solver.solve(&mut system, &mut grid.field(), Tolerance { absolute: 0.0, relative: 1e-8 }).unwrap().iterations
}

#[test]
fn pressure_iterations_stay_flat_on_large_prime_stretched_and_mushy_grids() {
    let square = |cells| [Axis::uniform(1.0, cells), Axis::uniform(1.0, cells)];
    let graded = |cells| Axis::new(0.0, 1.0, cells, Grading::TowardsEnds(20.0));
    let mush = |[x, y, _]: [f64; 3]| 10_f64.powf(-20.0 * (x + 0.3 * y - 0.6).max(0.0));
    let pools = |[x, y, _]: [f64; 3]| if (9.0 * x).sin() * (7.0 * y).sin() > 0.1 { 1.0 } else { 0.0 };
    let counts = [
        pressure_iterations(square(32), |_| 1.0),
        pressure_iterations(square(512), |_| 1.0),
        pressure_iterations(square(257), |_| 1.0),
        pressure_iterations([Axis::uniform(20.0, 101), Axis::uniform(1.0, 101)], |_| 1.0),
        pressure_iterations([graded(200), graded(200)], |_| 1.0),
        pressure_iterations([graded(41), graded(41), Axis::uniform(1.0, 37)], |_| 1.0),
        pressure_iterations(square(200), mush),
        pressure_iterations(square(200), pools),
    ];
    assert!(counts.iter().all(|&count| count <= 16), "{counts:?}");
}
