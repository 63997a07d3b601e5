//! What lies along a line, and integrals over a cell by bundles of lines.
//!
//! Along a line every length is exact. Across it, the integrand has corners where a sheet meets an edge of the cell, ends, or
//! is grazed; so Gauss's rule is applied between those places (after Saye, SIAM J. Sci. Comput. 37, 2015). That is exact for
//! flat sheets however thin the layer between them.

use std::f64::consts::{FRAC_PI_2, PI};

use crate::shape::{Sheet, along, dot, hull};
use crate::{Bounds, Mesh, Shape, ShapeIndex};

/// Sheets that are nearer than this share of a cell to each other, or to a face, are taken to meet. The corners in an STL file
/// have only seven digits.
pub(super) const HAIR: f64 = 2e-5;

/// A cell with more sheets than this holds a finely faceted surface, whose corners are too many to follow.
const MANY_SHEETS: usize = 12;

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

/// Cuts a line into `chords`, none shorter than a `hair`.
pub(super) fn trace<'a, L: PartialEq>(
    sheets: impl IntoIterator<Item = &'a Sheet>,
    (start, heading, length): ([f64; 3], [f64; 3], f64),
    (hair, label): (f64, &impl Fn([f64; 3]) -> L),
    (crossings, chords): &mut (Vec<(f64, [f64; 3])>, Vec<Chord<L>>),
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

pub(super) fn direction(axis: usize) -> [f64; 3] {
    [0, 1, 2].map(|n| f64::from(n == axis))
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
        self.spread(self.within.map(|ends| ends[0]), 1.0, (&others, axis), &rule, &mut |start, weight| {
            trace(self.sheets, (start, direction(axis), width(axis)), (self.hair, &label), &mut room);
            visit(start, weight, &room.1);
        });
    }

    fn rule(&self, width: f64) -> Vec<[f64; 2]> {
        if self.sheets.iter().filter_map(Sheet::radius).any(|radius| radius < SMALL_RADIUS * width) {
            // As an integral over an angle, which takes the square roots out of its ends.
            let bent = FIVE_POINTS.map(|[at, weight]| [(FRAC_PI_2 * at).sin(), weight * (PI * (0.5 + 0.5 * at)).sin()]);
            let total: f64 = bent.iter().map(|point| point[1]).sum();
            bent.map(|[at, weight]| [at, 2.0 * weight / total]).to_vec()
        } else if self.sheets.len() > 2 {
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
        (others, axis): (&[usize], usize),
        rule: &[[f64; 2]],
        visit: &mut dyn FnMut([f64; 3], f64),
    ) {
        let Some((&outer, inner)) = others.split_first() else { return visit(start, weight) };
        for ends in self.breaks(start, outer, (inner.first().copied(), axis)).windows(2) {
            let (middle, half) = (0.5 * (ends[0] + ends[1]), 0.5 * (ends[1] - ends[0]));
            for [at, share] in rule {
                start[outer] = middle + at * half;
                self.spread(start, weight * share * half, (inner, axis), rule, visit);
            }
        }
    }

    /// The places along `outer` between which the integrand is smooth.
    fn breaks(&self, mut start: [f64; 3], outer: usize, (inner, axis): (Option<usize>, usize)) -> Vec<f64> {
        let ([low, high], mut breaks) = (self.within[outer], Vec::new());
        start[outer] = low;
        for edge in 0..if inner.is_some() { 4 } else { 2 } {
            start[axis] = self.within[axis][edge % 2];
            inner.into_iter().for_each(|inner| start[inner] = self.within[inner][edge / 2]);
            for sheet in self.sheets {
                sheet.cross(start, direction(outer), 2.0 * self.hair, |distance, _| breaks.push(low + distance));
            }
        }
        let is_faceted = self.sheets.len() > MANY_SHEETS;
        for sheet in self.sheets {
            let is_aligned = sheet.bounds.iter().any(|ends| ends[1] - ends[0] < self.hair);
            breaks.extend(sheet.bounds[outer].into_iter().filter(|_| !is_faceted || is_aligned));
            breaks.extend(sheet.grazed(start, outer, axis).filter(|_| inner.is_none()).into_iter().flatten().map(|at| low + at));
        }
        // A small faceted body is cut into slices of its own.
        if let Some(all) = self.sheets.iter().map(|sheet| sheet.bounds).reduce(hull).filter(|_| is_faceted) {
            let [from, to] = [all[outer][0].max(low), all[outer][1].min(high)];
            let slices = (self.sheets.len() / MANY_SHEETS).isqrt().min(6);
            breaks.extend((0..=slices).map(|slice| from + (to - from) * slice as f64 / slices as f64));
        }
        breaks.retain(|&at| low + self.hair < at && at < high - self.hair);
        breaks.extend([low, high]);
        breaks.sort_by(f64::total_cmp);
        breaks.dedup_by(|next, last| *next - *last < self.hair);
        breaks
    }
}

/// Lines of any length through some shapes, for drawing them.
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

    /// The chords of the line from `start` for a `length` along an axis, by what `label` finds at a point.
    pub fn chords<L: PartialEq>(&self, start: [f64; 3], axis: usize, length: f64, label: impl Fn([f64; 3]) -> L) -> Vec<Chord<L>> {
        let (heading, mut room) = (direction(axis), Default::default());
        let near = self.index.near(start, along(start, length, heading)).map(|number| &self.sheets[number]);
        trace(near, (start, heading, length), (self.hair, &label), &mut room);
        room.1
    }
}
