//! A closed surface of triangles, as an STL file holds.
//!
//! It holds the union of its bodies, less their cavities. A cavity is a shell that lies within another and faces the
//! other way, as the order of its triangles' corners tells.

use super::Bounds;
use super::shells::Shells;

/// Whether one shell lies within another is tried at this many of its triangles.
const SAMPLES: usize = 8;

/// The corners of a triangle, m.
pub type Triangle = [[f64; 3]; 3];

/// A closed surface, sorted into bins along y and z so that a ray along x meets few triangles.
#[derive(Debug, PartialEq)]
pub struct Surface {
    triangles: Vec<Triangle>,
    bounds: Bounds,
    /// Whether every triangle faces out of the solid. If not, only the parity of a ray's crossings counts.
    is_oriented: bool,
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

fn bounds_of<'a>(triangles: impl Iterator<Item = &'a Triangle>) -> Bounds {
    triangles.flatten().fold([[f64::INFINITY, f64::NEG_INFINITY]; 3], |bounds, corner| {
        [0, 1, 2].map(|axis| [bounds[axis][0].min(corner[axis]), bounds[axis][1].max(corner[axis])])
    })
}

/// Twice the areas that a triangle's edges span with a point, seen along x; and six times the volume that it spans.
fn seen_from(triangle: &Triangle, point: [f64; 3]) -> ([f64; 3], f64) {
    let [a, b, c] = triangle.map(|corner| [0, 1, 2].map(|axis| corner[axis] - point[axis]));
    let areas = [(b, c), (c, a), (a, b)].map(|(from, to)| from[1] * to[2] - from[2] * to[1]);
    (areas, areas[0] * a[0] + areas[1] * b[0] + areas[2] * c[0])
}

impl Surface {
    /// From at least one triangle with finite corners.
    pub fn new(mut triangles: Vec<Triangle>) -> Result<Self, OpenSurface> {
        let bounds = bounds_of(triangles.iter());
        // Exporters write one corner with slightly different digits, such as 0 and 1e-17.
        let grain = 1.3e-7 * bounds.iter().map(|ends| ends[1] - ends[0]).fold(f64::MIN_POSITIVE, f64::max);
        let shells = Shells::orient(&mut triangles, grain)?;
        let (side, is_oriented) = (triangles.len().isqrt().clamp(1, 128), shells.is_oriented);
        let mut surface = Self { triangles, bounds, is_oriented, side, bins: vec![Vec::new(); side * side] };
        for (number, triangle) in surface.triangles.iter().enumerate() {
            let [ys, zs] = [1, 2].map(|axis| {
                let [a, b, c] = triangle.map(|corner| surface.bin(corner, axis));
                a.min(b).min(c)..=a.max(b).max(c)
            });
            zs.flat_map(|z| ys.clone().map(move |y| y + side * z))
                .for_each(|bin| surface.bins[bin].push(number as u32));
        }
        let is_inside_out = surface.find_inside_out(&shells, grain);
        let with_shells = surface.triangles.iter_mut().zip(&shells.numbers);
        with_shells.filter(|pair| is_inside_out[*pair.1]).for_each(|pair| pair.0.swap(1, 2));
        Ok(surface)
    }

    /// For each shell, whether it must be turned over: an outermost one if it faces inwards, and any other if the
    /// one round it must.
    fn find_inside_out(&self, shells: &Shells, grain: f64) -> Vec<bool> {
        let mut members = vec![Vec::new(); shells.count];
        self.triangles.iter().zip(&shells.numbers).for_each(|(triangle, &shell)| members[shell].push(triangle));
        let volume = |shell: &Vec<&Triangle>| shell.iter().map(|triangle| seen_from(triangle, shell[0][0]).1).sum();
        let volumes: Vec<f64> = members.iter().map(volume).collect();
        let mut is_inside_out: Vec<bool> = volumes.iter().map(|&volume| volume < 0.0).collect();
        if !is_inside_out.contains(&true) {
            return is_inside_out;
        }
        let bounds: Vec<Bounds> = members.iter().map(|shell| bounds_of(shell.iter().copied())).collect();
        let mut by_size: Vec<usize> = (0..shells.count).collect();
        by_size.sort_by(|&a, &b| volumes[b].abs().total_cmp(&volumes[a].abs()));
        for shell in by_size {
            let encloses = |other: &usize| {
                let fits =
                    |(inner, outer): ([f64; 2], [f64; 2])| outer[0] - grain <= inner[0] && inner[1] <= outer[1] + grain;
                volumes[*other].abs() > volumes[shell].abs() && bounds[shell].into_iter().zip(bounds[*other]).all(fits)
            };
            let mut round = Vec::new();
            for [a, b, c] in members[shell].iter().step_by(members[shell].len().div_ceil(SAMPLES)) {
                let crossed = self.crossings([0, 1, 2].map(|axis| (a[axis] + b[axis] + c[axis]) / 3.0));
                let mut crossed: Vec<_> =
                    crossed.map(|(triangle, _)| shells.numbers[triangle]).filter(encloses).collect();
                crossed.sort_unstable();
                round.extend(crossed.chunk_by(usize::eq).filter(|hits| hits.len() % 2 == 1).map(|hits| hits[0]));
            }
            if let Some(nearest) = round.into_iter().min_by(|&a, &b| volumes[a].abs().total_cmp(&volumes[b].abs())) {
                is_inside_out[shell] = is_inside_out[nearest];
            }
        }
        is_inside_out
    }

    /// The least and the greatest coordinate along each axis, m.
    pub fn bounds(&self) -> Bounds {
        self.bounds
    }

    pub(super) fn triangles(&self) -> &[Triangle] {
        &self.triangles
    }

    fn bin(&self, point: [f64; 3], axis: usize) -> usize {
        let [low, high] = self.bounds[axis];
        (((point[axis] - low) / (high - low) * self.side as f64) as usize).min(self.side - 1)
    }

    /// The triangles that a ray from the point along x crosses: each one's number, and 1 if the ray leaves through
    /// it or −1 if it enters.
    fn crossings(&self, mut point: [f64; 3]) -> impl Iterator<Item = (usize, i32)> {
        // Grid lines often pass exactly through edges and corners; a nudge in an odd direction misses them.
        for (axis, nudge) in [(1, 1.234_567e-9), (2, 2.718_281e-9)] {
            point[axis] += nudge * (self.bounds[axis][1] - self.bounds[axis][0]);
        }
        let is_near = (0..3).all(|axis| (self.bounds[axis][0]..=self.bounds[axis][1]).contains(&point[axis]));
        let bin = if is_near { &self.bins[self.bin(point, 1) + self.side * self.bin(point, 2)][..] } else { &[] };
        bin.iter().filter_map(move |&number| {
            let (areas, ahead) = seen_from(&self.triangles[number as usize], point);
            let is_crossed = |sign: &i32| areas.iter().chain([&ahead]).all(|value| f64::from(*sign) * value > 0.0);
            Some((number as usize, [1, -1].into_iter().find(is_crossed)?))
        })
    }

    /// Whether a ray from the point leaves the solid more often than it enters.
    pub(crate) fn contains(&self, point: [f64; 3]) -> bool {
        let winding: i32 = self.crossings(point).map(|crossing| crossing.1).sum();
        if self.is_oriented { winding != 0 } else { winding % 2 != 0 }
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
