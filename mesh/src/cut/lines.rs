//! What lies along a line, and integrals over a cell by bundles of lines.
//!
//! Along a line every length is exact. Across it, the integrand has corners where a sheet meets an edge of the cell, ends, or
//! is grazed; so Gauss's rule is applied between those places (after Saye, SIAM J. Sci. Comput. 37, 2015). That is exact for
//! flat sheets however thin the layer between them.

use std::f64::consts::FRAC_PI_2;

use super::lattice::{Face, HAIR, add_to};
use crate::shape::{Sheet, along, direction, dot};
use crate::{Bounds, Mesh, Shape, ShapeIndex};

/// Below this radius, in cells, a sheet may be grazed by the lines along any axis.
const SMALL_RADIUS: f64 = 4.0;

/// Gauss's points from −1 to 1, and their weights.
const TWO_POINTS: &[[f64; 2]] = &[[-0.577_350_269_189_625_8, 1.0], [0.577_350_269_189_625_8, 1.0]];
const THREE_POINTS: &[[f64; 2]] =
    &[[-0.774_596_669_241_483_4, 5.0 / 9.0], [0.0, 8.0 / 9.0], [0.774_596_669_241_483_4, 5.0 / 9.0]];
const FIVE_POINTS: [[f64; 2]; 5] = [
    [-0.906_179_845_938_664, 0.236_926_885_056_189_1],
    [-0.538_469_310_105_683_1, 0.478_628_670_499_366_5],
    [0.0, 128.0 / 225.0],
    [0.538_469_310_105_683_1, 0.478_628_670_499_366_5],
    [0.906_179_845_938_664, 0.236_926_885_056_189_1],
];

/// A stretch of a line that lies in one thing.
#[derive(Clone, Copy, Debug)]
pub struct Chord<L> {
    /// Their distances from the start of the line, m.
    pub ends: [f64; 2],
    /// What it lies in.
    pub label: L,
    /// Of the surface that it begins at, facing along the line.
    pub normal: [f64; 3],
}

/// Distances along a line, each with the normal of the sheet that lies there.
type Crossings = Vec<(f64, [f64; 3])>;

/// Cuts a line into `chords`, none shorter than a `hair`.
pub(super) fn trace<'a, L: PartialEq>(
    sheets: impl IntoIterator<Item = &'a Sheet>,
    (start, heading, length): ([f64; 3], [f64; 3], f64),
    (hair, label): (f64, &impl Fn([f64; 3]) -> L),
    (crossings, chords): &mut (Crossings, Vec<Chord<L>>),
) {
    crossings.clear();
    chords.clear();
    for sheet in sheets {
        sheet.cross(start, heading, 2.0 * hair, |distance, normal| {
            crossings.extend((hair < distance && distance < length - hair).then_some((distance, normal)));
        });
    }
    crossings.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut from, mut normal) = (0.0, heading);
    for &(to, next) in crossings.iter().chain(&[(length, heading)]) {
        if to - from > hair || to == length {
            // Off the middle, where a grazed sheet would touch the line.
            let label = label(along(start, from + 0.47 * (to - from), heading));
            match chords.last_mut().filter(|last| last.label == label) {
                Some(last) => last.ends[1] = to,
                None => chords.push(Chord { ends: [from, to], label, normal }),
            }
            (from, normal) = (to, next.map(|part| part * dot(next, heading).signum()));
        }
    }
}

/// The sheets near a box, which may be flat along some axes.
pub(super) struct Bundle<'a> {
    pub sheets: &'a [Sheet],
    pub within: Bounds,
    /// m.
    pub hair: f64,
}

impl Bundle<'_> {
    /// Shows `visit` each line along an axis: its start, the measure that it stands for across the other axes, and its chords.
    pub fn lines<L: PartialEq>(
        &self,
        axis: usize,
        label: impl Fn([f64; 3]) -> L,
        mut visit: impl FnMut([f64; 3], f64, &[Chord<L>]),
    ) {
        let width = |n: usize| self.within[n][1] - self.within[n][0];
        let others: Vec<usize> = (0..3).filter(|&n| n != axis && width(n) > 0.0).collect();
        let (rule, mut room) = (self.rule((0..3).map(width).fold(0.0, f64::max)), Default::default());
        let plan = (axis, &rule[..], self.is_smooth());
        self.spread(self.within.map(|ends| ends[0]), 1.0, &others, plan, &mut |start, weight| {
            trace(self.sheets, (start, direction(axis), width(axis)), (self.hair, &label), &mut room);
            visit(start, weight, &room.1);
        });
    }

    /// The share that each label has of a bundle that is a face across an axis.
    pub fn shares_of_face<L: Clone + PartialEq>(
        &self,
        mesh: &Mesh,
        axis: usize,
        label: impl Fn([f64; 3]) -> L,
    ) -> Vec<(L, f64)> {
        let Some(line) = (0..mesh.axes.len()).find(|&line| line != axis && !self.sheets.is_empty()) else {
            return vec![(label(self.within.map(|[low, high]| 0.5 * (low + high))), 1.0)];
        };
        let mut shares = Vec::new();
        self.lines(line, label, |start, weight, chords| {
            for chord in chords {
                let length =
                    if axis == 0 { chord.ends[1] - chord.ends[0] } else { mesh.measure(start, line, chord.ends) };
                add_to(&mut shares, chord.label.clone(), weight * length);
            }
        });
        let total: f64 = shares.iter().map(|share| share.1).sum();
        shares.into_iter().map(|(label, area)| (label, area / total)).collect()
    }

    fn rule(&self, width: f64) -> Vec<[f64; 2]> {
        let small = self.sheets.iter().filter_map(Sheet::radius).filter(|&radius| radius < SMALL_RADIUS * width);
        // The two sides of a thin shell are grazed close to each other, which takes more points.
        if let panels @ 1.. = small.count().min(2) {
            // As an integral over an angle, which takes the square roots out of its ends.
            let points = (0..panels).flat_map(|panel| {
                FIVE_POINTS.map(|[at, weight]| [(at + 1.0 + 2.0 * panel as f64) / panels as f64 - 1.0, weight])
            });
            let bent = points.map(|[at, weight]| [(FRAC_PI_2 * at).sin(), weight * (FRAC_PI_2 * at).cos()]);
            let total: f64 = bent.clone().map(|point| point[1]).sum();
            bent.map(|[at, weight]| [at, 2.0 * weight / total]).collect()
        } else if !self.is_smooth() {
            THREE_POINTS.to_vec()
        } else {
            TWO_POINTS.to_vec()
        }
    }

    /// Spreads the starts of the lines along `axis` over the `others`, the first outermost.
    fn spread(
        &self,
        mut start: [f64; 3],
        weight: f64,
        others: &[usize],
        plan @ (axis, rule, is_smooth): (usize, &[[f64; 2]], bool),
        visit: &mut dyn FnMut([f64; 3], f64),
    ) {
        let Some((&outer, inner)) = others.split_first() else { return visit(start, weight) };
        for ends in self.breaks(start, outer, (inner.first().copied(), axis), is_smooth).windows(2) {
            let (middle, half) = (0.5 * (ends[0] + ends[1]), 0.5 * (ends[1] - ends[0]));
            for [at, share] in rule {
                start[outer] = middle + at * half;
                self.spread(start, weight * share * half, inner, plan, visit);
            }
        }
    }
}

/// Lines through some shapes, anywhere in a mesh.
pub struct Lines {
    sheets: Vec<Sheet>,
    index: ShapeIndex,
    hair: f64,
}

impl Lines {
    /// For lines within a mesh.
    pub fn new<'a>(mesh: &Mesh, shapes: impl IntoIterator<Item = &'a Shape>) -> Self {
        let sheets = super::lattice::sheets(mesh, shapes);
        let hair = HAIR * mesh.axes.iter().map(|axis| axis.smallest_width()).fold(f64::MAX, f64::min);
        let padded = sheets.iter().map(|sheet| sheet.bounds.map(|[low, high]| [low - hair, high + hair]));
        Self { index: ShapeIndex::new(padded), sheets, hair }
    }

    /// The share of a face that has each label.
    pub fn shares<L: Clone + PartialEq>(
        &self,
        mesh: &Mesh,
        face: Face,
        label: impl Fn([f64; 3]) -> L,
    ) -> Vec<(L, f64)> {
        let within = mesh.bounds_of_face(face);
        let near = self.index.near(within.map(|ends| ends[0]), within.map(|ends| ends[1]));
        let sheets: Vec<_> = near.map(|number| self.sheets[number]).collect();
        Bundle { sheets: &sheets, within, hair: self.hair }.shares_of_face(mesh, face.0, label)
    }

    /// The chords of the line from `start` for a `length` along an axis, by what `label` finds at a point.
    pub fn chords<L: PartialEq>(
        &self,
        start: [f64; 3],
        axis: usize,
        length: f64,
        label: impl Fn([f64; 3]) -> L,
    ) -> Vec<Chord<L>> {
        let (heading, mut room) = (direction(axis), Default::default());
        let near = self.index.near(start, along(start, length, heading)).map(|number| &self.sheets[number]);
        trace(near, (start, heading, length), (self.hair, &label), &mut room);
        room.1
    }
}
