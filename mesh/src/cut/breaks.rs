//! The places across a bundle of lines at which what they find has a corner.

use super::lines::Bundle;
use crate::shape::{Sheet, along, cross, direction, dot, overlap, unit};

/// Flat sheets whose normals agree by this cosine are one smooth surface, or the two sides of a thin layer.
const SMOOTH_FROM: f64 = 0.97;

/// With more flat sheets than this in a cell, the lines in which they meet are too many to follow.
const MANY_SHEETS: usize = 24;

/// Past this many, corners are thinned out. They are then those of a faceted curve.
const MANY_BREAKS: usize = 12;

/// A point and a normal.
type Plane = [[f64; 3]; 2];

/// A point on the line in which two planes meet, and its heading.
fn meet([point, one]: Plane, [other_point, other]: Plane) -> Option<[[f64; 3]; 2]> {
    let heading = Some(cross(one, other)).filter(|&heading| dot(heading, heading) > 1e-18).and_then(unit)?;
    let within = cross(heading, one);
    Some([along(point, dot(other, along(other_point, -1.0, point)) / dot(other, within), within), heading])
}

/// Keeps the ends of each cluster, and a few between them.
fn thin_out(places: Vec<f64>) -> Vec<f64> {
    let (count, every) = (places.len(), places.len().div_ceil(MANY_BREAKS));
    let wide = places.last().map_or(0.0, |last| (last - places[0]) / MANY_BREAKS as f64);
    let is_at_gap = |n: usize| n + 1 == count || places[n + 1] - places[n] > wide || places[n] - places[n - 1] > wide;
    (0..count).filter(|&n| n % every == 0 || is_at_gap(n)).map(|n| places[n]).collect()
}

impl Bundle<'_> {
    pub fn is_smooth(&self) -> bool {
        let mut normals = self.sheets.iter().filter_map(Sheet::plane).map(|plane| plane[1]);
        let has_rounds = self.sheets.iter().any(|sheet| sheet.radius().is_some());
        normals.next().is_none_or(|first| !has_rounds && normals.all(|normal| dot(first, normal).abs() > SMOOTH_FROM))
    }

    /// The places along `outer` between which the integrand of lines along `axis` is smooth. Unless there is an `inner` axis
    /// to integrate over first, the lines lie in the plane through `start`.
    pub fn breaks(
        &self,
        start: [f64; 3],
        outer: usize,
        (inner, axis): (Option<usize>, usize),
        is_smooth: bool,
    ) -> Vec<f64> {
        let (mut within, third, slack) = (self.within, 3 - outer - axis, 2.0 * self.hair);
        if inner.is_none() {
            within[third] = [start[third]; 2];
        }
        let mut breaks = Vec::new();
        let holds = |bounds, point: [f64; 3]| overlap(&point.map(|at| [at - slack, at + slack]), &bounds);
        let mut mark = |point: [f64; 3]| breaks.extend(holds(within, point).then_some(point[outer]));
        let wall = |axis: usize, end: usize| -> Plane { [within.map(|ends| ends[end]), direction(axis)] };
        let sides = || (0..1 + usize::from(inner.is_some())).map(|end| wall(third, end));
        let walls = || sides().chain((0..2 * usize::from(inner.is_some())).map(|end| wall(axis, end)));

        let edges = sides().flat_map(|side| [0, 1].map(|end| meet(side, wall(axis, end))));
        let mut lines: Vec<_> = edges.flatten().map(|line| (line, [within; 2])).collect();
        let is_flat = |sheet: &&Sheet| !is_smooth && self.sheets.len() <= MANY_SHEETS && sheet.corners().is_none();
        let flats: Vec<_> =
            self.sheets.iter().filter(is_flat).filter_map(|sheet| Some((sheet.plane()?, sheet.bounds))).collect();
        for (number, &(flat, bounds)) in flats.iter().enumerate() {
            let others =
                walls().map(|wall| (wall, within)).chain(flats[..number].iter().copied().filter(|_| inner.is_some()));
            lines.extend(others.filter_map(|(other, theirs)| Some((meet(flat, other)?, [bounds, theirs]))));
        }
        for sheet in self.sheets {
            for &([from, heading], bounds) in &lines {
                sheet.cross(from, heading, slack, |distance, _| {
                    let point = along(from, distance, heading);
                    bounds.iter().all(|&bounds| holds(bounds, point)).then(|| mark(point));
                });
            }
            if sheet.radius().is_some() {
                for [point, normal] in walls().chain(flats.iter().map(|flat| flat.0).filter(|_| inner.is_some())) {
                    let grazed = unit(cross(normal, direction(outer)))
                        .and_then(|lines| sheet.grazed(point, cross(lines, normal), lines));
                    grazed.into_iter().flatten().for_each(&mut mark);
                }
            }
            for (corners, from) in sheet
                .corners()
                .filter(|_| !is_smooth)
                .iter()
                .flat_map(|corners| (0..3).map(move |from| (corners, from)))
            {
                let (from, way) = (corners[from], along(corners[(from + 1) % 3], -1.0, corners[from]));
                let shares = walls().map(|[point, normal]| dot(normal, along(point, -1.0, from)) / dot(normal, way));
                shares
                    .chain([0.0])
                    .filter(|share| (0.0..=1.0).contains(share))
                    .for_each(|share| mark(along(from, share, way)));
            }
        }
        // A sheet may end where nothing else meets it, as at the pole of a ball.
        let is_loose = |sheet: &&Sheet| {
            sheet.corners().is_none() && (sheet.radius().is_some() && inner.is_some() || flats.is_empty())
        };
        breaks.extend(self.sheets.iter().filter(is_loose).flat_map(|sheet| sheet.bounds[outer]));

        let [low, high] = within[outer];
        breaks.retain(|&at| low + self.hair < at && at < high - self.hair);
        breaks.sort_by(f64::total_cmp);
        breaks.dedup_by(|next, last| *next - *last < self.hair);
        let breaks = if self.sheets.len() > MANY_SHEETS { thin_out(breaks) } else { breaks };
        [low].into_iter().chain(breaks).chain([high]).collect()
    }
}
