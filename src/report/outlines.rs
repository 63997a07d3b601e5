//! The true surfaces of the regions, where a plane cuts them.

use std::collections::BTreeMap;

use meltfront_mesh::Lines;
use meltfront_solver::{Filling, Problem};

/// A point that lies within this many pixels of the line through its neighbours is left out.
const STRAIGHT_WITHIN: f64 = 0.06;

/// Where a surface crosses a side of a pixel.
#[derive(Clone, Copy)]
struct Crossing {
    /// In pixels.
    point: [f64; 2],
    /// It points into what comes later in the case, so the two sides of a thin fin differ in it.
    normal: [f64; 2],
}

/// Lines through points, in pixels from the lower left corner. `place` gives the point in the mesh at such a position, in a
/// picture of some `size` whose sides run along `axes`.
pub(super) fn trace(
    problem: &Problem,
    axes: [usize; 2],
    size: [f64; 2],
    place: impl Fn([f64; 2]) -> [f64; 3],
) -> Vec<Vec<[f64; 2]>> {
    let shapes = problem.regions.iter().filter(|region| region.filling.is_some()).map(|region| &region.shape);
    let lines = Lines::new(&problem.mesh, shapes);
    let label = |point| if let Filling::Material(material) = problem.filling_at(point) { material + 1 } else { 0 };
    let (mut crossings, mut pixels) = (Vec::new(), BTreeMap::<[usize; 2], Vec<usize>>::new());
    for (side, line) in (0..2).flat_map(|side| (0..=size[1 - side] as usize).map(move |line| (side, line))) {
        // Off the whole numbers, which a surface is likely to lie along.
        let on_line =
            |along: f64| [0, 1].map(|n| if n == side { along } else { 0.013 + (1.0 - 0.026 / size[n]) * line as f64 });
        let ([start, end], axis) = ([0.0, size[side]].map(|along| place(on_line(along))), axes[side]);
        let length = end[axis] - start[axis];
        for pair in lines.chords(start, axis, length, label).windows(2) {
            let (along, sense) =
                (pair[1].ends[0] / length * size[side], if pair[1].label > pair[0].label { 1.0 } else { -1.0 });
            let column = ((along - 0.013) / (1.0 - 0.026 / size[side])) as usize;
            for row in line.saturating_sub(1)..=line {
                pixels.entry(if side == 0 { [column, row] } else { [row, column] }).or_default().push(crossings.len());
            }
            crossings.push(Crossing { point: on_line(along), normal: axes.map(|axis| sense * pair[1].normal[axis]) });
        }
    }
    let mut links = vec![Vec::new(); crossings.len()];
    for mut found in pixels.into_values() {
        // Each goes with the one that is most nearly parallel to it.
        while let (Some(one), false) = (found.pop(), found.is_empty()) {
            let likeness =
                |other: usize| (0..2).map(|n| crossings[one].normal[n] * crossings[other].normal[n]).sum::<f64>();
            let best = (0..found.len()).max_by(|&a, &b| likeness(found[a]).total_cmp(&likeness(found[b]))).unwrap_or(0);
            let other = found.swap_remove(best);
            links[one].push(other);
            links[other].push(one);
        }
    }
    let mut outlines = Vec::new();
    // Open lines from their ends, and then the closed ones.
    for (degree, first) in [1, 2].into_iter().flat_map(|degree| (0..crossings.len()).map(move |first| (degree, first)))
    {
        let (mut points, mut at) = (vec![crossings[first].point], first);
        let is_start = links[first].len() == degree;
        while let Some(next) = links[at].pop_if(|_| is_start) {
            links[next].retain(|&other| other != at);
            points.push(crossings[next].point);
            at = next;
        }
        outlines.extend((points.len() > 1).then(|| simplified(&points)));
    }
    outlines
}

/// By Douglas and Peucker's method.
fn simplified(points: &[[f64; 2]]) -> Vec<[f64; 2]> {
    let (mut kept, mut ends, mut from) = (vec![points[0]], vec![points.len() - 1], 0);
    while let Some(&to) = ends.last() {
        let [[x0, y0], [x1, y1]] = [points[from], points[to]];
        let length = (x1 - x0).hypot(y1 - y0);
        let off = |n: usize| match (points[n], length > 1.0) {
            ([x, y], true) => ((x1 - x0) * (y - y0) - (y1 - y0) * (x - x0)).abs() / length,
            ([x, y], false) => (x - x0).hypot(y - y0),
        };
        match (from + 1..to).max_by(|&a, &b| off(a).total_cmp(&off(b))).filter(|&n| off(n) > STRAIGHT_WITHIN) {
            Some(farthest) => ends.push(farthest),
            None => {
                kept.push(points[to]);
                (from, _) = (to, ends.pop());
            }
        }
    }
    kept
}
