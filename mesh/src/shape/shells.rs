//! The separate shells of a surface of triangles, and which way round their triangles go.

use super::surface::{OpenSurface, Triangle};

/// The shells of a closed surface.
pub(crate) struct Shells {
    /// For each triangle, the number of its shell.
    pub numbers: Vec<usize>,
    pub count: usize,
    /// Whether the two sides of every edge agree on which way is out.
    pub is_oriented: bool,
}

/// One side of an edge.
struct HalfEdge {
    /// The numbers of its corners, the lesser first.
    ends: [u32; 2],
    triangle: u32,
    /// Whether its triangle passes along it from the lesser corner to the greater.
    is_forward: bool,
}

/// Sorted so that the sides of each edge stand together. Corners closer than `grain` are one.
fn half_edges(triangles: &[Triangle], grain: f64) -> (Vec<HalfEdge>, Vec<[f64; 3]>) {
    let (mut numbers, mut corners, mut edges) = (std::collections::HashMap::new(), Vec::new(), Vec::new());
    for (triangle, points) in (0..).zip(triangles) {
        let [a, b, c] = points.map(|point| {
            *numbers.entry(point.map(|value| (value / grain).round() as i64)).or_insert_with(|| {
                corners.push(point);
                corners.len() as u32 - 1
            })
        });
        if a != b && b != c && c != a {
            let side = |(from, to): (u32, u32)| HalfEdge {
                ends: [from.min(to), from.max(to)],
                triangle,
                is_forward: from < to,
            };
            edges.extend([(a, b), (b, c), (c, a)].map(side));
        }
    }
    edges.sort_unstable_by_key(|edge| (edge.ends, edge.triangle));
    (edges, corners)
}

/// Spreads over the `links` between triangles, each of which says whether one of its two must be turned over.
/// Returns each triangle's group, and whether it goes the other way round from most of that group.
fn spread(count: usize, links: impl Iterator<Item = (u32, u32, bool)>) -> (Vec<usize>, Vec<bool>) {
    let mut links: Vec<_> = links.flat_map(|(a, b, differs)| [(a, b, differs), (b, a, differs)]).collect();
    links.sort_unstable();
    let (mut groups, mut turned, mut group) = (vec![usize::MAX; count], vec![false; count], 0);
    for seed in 0..count {
        if groups[seed] != usize::MAX {
            continue;
        }
        groups[seed] = group;
        let (mut members, mut next) = (vec![seed], 0);
        while let Some(&here) = members.get(next) {
            let first = links.partition_point(|link| (link.0 as usize) < here);
            for &(_, other, differs) in links[first..].iter().take_while(|link| link.0 as usize == here) {
                let other = other as usize;
                if groups[other] == usize::MAX {
                    (groups[other], turned[other]) = (group, turned[here] != differs);
                    members.push(other);
                }
            }
            next += 1;
        }
        if 2 * members.iter().filter(|&&member| turned[member]).count() > members.len() {
            members.iter().for_each(|&member| turned[member] = !turned[member]);
        }
        group += 1;
    }
    (groups, turned)
}

impl Shells {
    /// Finds them, and turns over each triangle that goes the other way round from its neighbours.
    pub fn orient(triangles: &mut [Triangle], grain: f64) -> Result<Self, OpenSurface> {
        let (sides, corners) = half_edges(triangles, grain);
        let edges = || sides.chunk_by(|a, b| a.ends == b.ends);
        let unpaired = || edges().filter(|edge| edge.len() % 2 == 1);
        if let Some(edge) = unpaired().next() {
            return Err(OpenSurface { edges: unpaired().count(), near: corners[edge[0].ends[0] as usize] });
        }
        let link = |pair: &[HalfEdge]| (pair[0].triangle, pair[1].triangle, pair[0].is_forward == pair[1].is_forward);
        // Where bodies touch, four triangles share an edge, and it does not show which belong together.
        let (_, turned) = spread(triangles.len(), edges().filter(|edge| edge.len() == 2).map(link));
        triangles.iter_mut().zip(&turned).filter(|pair| *pair.1).for_each(|pair| pair.0.swap(1, 2));
        let is_forward = |side: &&HalfEdge| side.is_forward != turned[side.triangle as usize];
        let is_oriented = edges().all(|edge| 2 * edge.iter().filter(is_forward).count() == edge.len());
        let (numbers, _) = spread(triangles.len(), edges().flat_map(|edge| edge.windows(2)).map(link));
        Ok(Self { count: numbers.iter().max().map_or(0, |last| last + 1), numbers, is_oriented })
    }
}
