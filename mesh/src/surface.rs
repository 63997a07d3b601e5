//! A closed surface of triangles, as an STL file holds.

use std::collections::HashMap;

/// The corners of a triangle, m.
pub type Triangle = [[f64; 3]; 3];

/// A closed surface, sorted into bins along y and z so that a ray along x meets few triangles.
#[derive(Debug, PartialEq)]
pub struct Surface {
    triangles: Vec<Triangle>,
    /// The least and the greatest coordinate along each axis.
    bounds: [[f64; 2]; 3],
    side: usize,
    bins: Vec<Vec<u32>>,
}

/// A surface with a hole in it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OpenSurface {
    /// The number of edges that lack a second triangle.
    pub edges: usize,
    /// An end of one of them.
    pub near: [f64; 3],
}

impl Surface {
    /// From at least one triangle with finite corners.
    pub fn new(triangles: Vec<Triangle>) -> Result<Self, OpenSurface> {
        let bounds = [0, 1, 2].map(|axis| {
            let values = triangles.iter().flatten().map(|corner| corner[axis]);
            [values.clone().fold(f64::INFINITY, f64::min), values.fold(f64::NEG_INFINITY, f64::max)]
        });
        // Exporters write one corner with slightly different digits, such as 0 and 1e-17.
        let grain = 1.3e-7 * bounds.iter().map(|ends| ends[1] - ends[0]).fold(f64::MIN_POSITIVE, f64::max);
        let mut unpaired = HashMap::new();
        for (from, to) in triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]) {
            let [one, other] = [from, to].map(|corner| corner.map(|value| (value / grain).round() as i64));
            let edge = (one.min(other), one.max(other));
            if one != other && unpaired.remove(&edge).is_none() {
                unpaired.insert(edge, from);
            }
        }
        if let Some((_, &near)) = unpaired.iter().min_by_key(|entry| entry.0) {
            return Err(OpenSurface { edges: unpaired.len(), near });
        }
        let side = triangles.len().isqrt().clamp(1, 128);
        let mut surface = Self { triangles, bounds, side, bins: vec![Vec::new(); side * side] };
        for (number, triangle) in surface.triangles.iter().enumerate() {
            let [ys, zs] = [1, 2].map(|axis| {
                let [a, b, c] = triangle.map(|corner| surface.bin(corner, axis));
                a.min(b).min(c)..=a.max(b).max(c)
            });
            zs.flat_map(|z| ys.clone().map(move |y| y + side * z))
                .for_each(|bin| surface.bins[bin].push(number as u32));
        }
        Ok(surface)
    }

    /// The least and the greatest coordinate along each axis, m.
    pub fn bounds(&self) -> [[f64; 2]; 3] {
        self.bounds
    }

    fn bin(&self, point: [f64; 3], axis: usize) -> usize {
        let [low, high] = self.bounds[axis];
        (((point[axis] - low) / (high - low) * self.side as f64) as usize).min(self.side - 1)
    }

    /// Whether a ray from the point along x crosses the surface an odd number of times.
    pub(crate) fn contains(&self, mut point: [f64; 3]) -> bool {
        // Grid lines often pass exactly through edges and corners; a nudge in an odd direction misses them.
        for (axis, nudge) in [(1, 1.234_567e-9), (2, 2.718_281e-9)] {
            point[axis] += nudge * (self.bounds[axis][1] - self.bounds[axis][0]);
        }
        if (0..3).any(|axis| !(self.bounds[axis][0]..=self.bounds[axis][1]).contains(&point[axis])) {
            return false;
        }
        let is_crossed = |number: &&u32| {
            let [a, b, c] =
                self.triangles[**number as usize].map(|corner| [0, 1, 2].map(|axis| corner[axis] - point[axis]));
            let weights = [(b, c), (c, a), (a, b)].map(|(from, to)| from[1] * to[2] - from[2] * to[1]);
            let ahead = weights[0] * a[0] + weights[1] * b[0] + weights[2] * c[0];
            [1.0, -1.0].into_iter().any(|sign| sign * ahead > 0.0 && weights.iter().all(|weight| sign * weight > 0.0))
        };
        self.bins[self.bin(point, 1) + self.side * self.bin(point, 2)].iter().filter(is_crossed).count() % 2 == 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn octahedron() -> Vec<Triangle> {
        let sign = |face: i32, axis: i32| f64::from(1 - 2 * (face >> axis & 1));
        (0..8).map(|face| [[sign(face, 0), 0.0, 0.0], [0.0, sign(face, 1), 0.0], [0.0, 0.0, sign(face, 2)]]).collect()
    }

    #[test]
    fn rays_through_edges_and_corners_count_right() {
        let surface = Surface::new(octahedron()).unwrap();
        for n in 0..9 * 9 * 9 {
            let point = [n % 9, n / 9 % 9, n / 81].map(|index| 0.3 * f64::from(index - 4));
            assert_eq!(surface.contains(point), point.iter().map(|x| x.abs()).sum::<f64>() < 1.0, "{point:?}");
        }
    }

    #[test]
    fn a_hole_is_found() {
        assert_eq!(Surface::new(octahedron()[1..].to_vec()).unwrap_err().edges, 3);
    }
}
