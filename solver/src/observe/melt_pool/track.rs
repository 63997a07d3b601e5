//! Where a beam goes while its power is on.

use crate::problem::Beam;

/// A track is straight if it keeps within this many of the beam's radii of one line.
const STRAIGHT_WITHIN: f64 = 0.25;

/// A place or a direction in the surface, along the two axes that follow its normal.
pub(super) type Point = [f64; 2];

/// A straight part of a track.
struct Piece {
    times: [f64; 2],
    ends: [Point; 2],
    /// How far along the track it begins and ends, m.
    along: [f64; 2],
    /// The number of its stroke. A new one begins wherever the beam has moved with no power, or jumped.
    stroke: usize,
}

pub(super) struct Track {
    pieces: Vec<Piece>,
    /// The beam's, m.
    radius: f64,
}

fn between([from, to]: [Point; 2], share: f64) -> Point {
    [0, 1].map(|n| from[n] + share * (to[n] - from[n]))
}

fn distance(one: Point, other: Point) -> f64 {
    (one[0] - other[0]).hypot(one[1] - other[1])
}

/// The share of a span that lies before a value.
fn share([from, to]: [f64; 2], value: f64) -> f64 {
    if value >= to { 1.0 } else { ((value - from) / (to - from)).max(0.0) }
}

/// The direction in which some weighted points are most spread.
pub(super) fn long_axis([all, u, v, uu, uv, vv]: [f64; 6]) -> Point {
    let angle = 0.5 * (2.0 * (all * uv - u * v)).atan2(all * (uu - vv) - (u * u - v * v));
    [angle.cos(), angle.sin()]
}

/// The sums that [`long_axis`] takes.
pub(super) fn moments(points: impl Iterator<Item = (Point, f64)>) -> [f64; 6] {
    points.fold([0.0; 6], |sums, ([u, v], weight)| {
        let terms = [1.0, u, v, u * u, u * v, v * v];
        std::array::from_fn(|n| sums[n] + weight * terms[n])
    })
}

impl Track {
    pub fn new(beam: &Beam, plane: [usize; 2]) -> Self {
        let corners = beam.path[0].points().iter().chain(beam.power.points()).map(|point| point.0.max(0.0));
        let mut times: Vec<f64> = corners.chain([0.0]).collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        // After the last point of its tables the beam stays as it is.
        times.push(2.0 * times[times.len() - 1] + 1.0);
        let (radius, mut pieces) = (beam.profile.radius(), Vec::<Piece>::new());
        for times in times.windows(2).map(|pair| [pair[0], pair[1]]) {
            let middle = 0.5 * (times[0] + times[1]);
            if beam.power.after(middle) > 0.0 {
                // The path may jump at the end, so it is read from the inside.
                let half = [times[0], middle].map(|time| plane.map(|axis| beam.path[axis].after(time)));
                let ends = [half[0], between(half, 2.0)];
                let (start, stroke) = pieces.last().map_or((0.0, 0), |last| {
                    (last.along[1], last.stroke + usize::from(distance(last.ends[1], ends[0]) > 1e-6 * radius))
                });
                pieces.push(Piece { times, ends, along: [start, start + distance(ends[0], ends[1])], stroke });
            }
        }
        Self { pieces, radius }
    }

    /// The direction of the line that fits it best, and whether it strays from that. `None` if it is a single spot.
    pub fn line(&self) -> Option<(Point, bool)> {
        let origin = self.pieces.first()?.ends[0];
        let ends = || self.pieces.iter().flat_map(|piece| piece.ends).map(|end| [0, 1].map(|n| end[n] - origin[n]));
        let sums = moments(ends().map(|end| (end, 1.0)));
        let heading = long_axis(sums);
        let aside = |[u, v]: Point| (u - sums[1] / sums[0]) * heading[1] - (v - sums[2] / sums[0]) * heading[0];
        let turns = ends().any(|end| aside(end).abs() > STRAIGHT_WITHIN * self.radius);
        ends().any(|end| distance(end, [0.0; 2]) > 1e-6 * self.radius).then_some((heading, turns))
    }

    /// When the power first comes on, s.
    pub fn start(&self) -> f64 {
        self.pieces.first().map_or(0.0, |piece| piece.times[0])
    }

    /// The place that lies a share of the way along what has been travelled by a time, and the direction across the travel
    /// there. The travel is taken over the beam's diameter, which smooths a zigzag. A track of spots gives one of those.
    pub fn section(&self, time: f64, part: f64) -> Option<[Point; 2]> {
        let begun = &self.pieces[..self.pieces.partition_point(|piece| piece.times[0] < time)];
        let last = begun.last()?;
        let travelled = last.along[0] + share(last.times, time) * (last.along[1] - last.along[0]);
        if travelled == 0.0 {
            return Some([begun[(part * begun.len() as f64) as usize].ends[0], [0.0, 1.0]]);
        }
        let find = |pieces: &[Piece], along: f64| {
            let piece = &pieces[pieces.partition_point(|piece| piece.along[1] < along).min(pieces.len() - 1)];
            (between(piece.ends, share(piece.along, along)), piece.stroke)
        };
        let (centre, stroke) = find(begun, part * travelled);
        let [first, end] =
            [stroke, stroke + 1].map(|stroke| self.pieces.partition_point(|piece| piece.stroke < stroke));
        let [behind, ahead] =
            [-self.radius, self.radius].map(|by| find(&self.pieces[first..end], part * travelled + by).0);
        let length = distance(behind, ahead);
        (length > 0.0).then(|| [centre, [(behind[1] - ahead[1]) / length, (ahead[0] - behind[0]) / length]])
    }
}
