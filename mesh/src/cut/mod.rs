//! Cut cells: the true volumes, areas and distances of shapes that do not follow the grid.
//!
//! A cell still solves for one substance, its owner (`owners.rs`). Whatever else lies in it joins the nearest cells of its own
//! kind (`homes.rs`), so no cell is small beside its neighbours and every volume is exact. The faces then get the conductances
//! of the true shapes, across their surfaces (`joints.rs`) and along them (`ways.rs`).
//!
//! All is found once for the whole mesh, and takes time and memory in proportion to the surfaces.

mod breaks;
mod homes;
mod joints;
mod lattice;
mod lines;
mod owners;
mod survey;
#[cfg(test)]
mod tests;
mod ways;

use std::collections::BTreeMap;

use homes::Homes;
pub use joints::Joint;
use lattice::add_to;
pub use lattice::{At, Face};
use lines::Bundle;
pub use lines::{Chord, Lines};
use owners::Owners;
use rayon::prelude::*;
use survey::Survey;

use crate::{Mesh, Shape};

/// How much a substance needs cells of its own, most first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// It is outside the domain.
    Void,
    /// It melts or flows.
    Changing,
    /// It only stores and conducts heat.
    Solid,
}

/// Something that fills a part of space.
#[derive(Clone, Copy, Debug)]
pub struct Substance {
    /// What it does.
    pub role: Role,
    /// A typical value, W/(m K); infinite in a void.
    pub conductivity: f64,
}

impl Substance {
    fn is_void(&self) -> bool {
        self.role == Role::Void
    }
}

/// What is where. Substances are known by their numbers.
pub trait Scene: Sync {
    /// The one at a point.
    fn substance_at(&self, point: [f64; 3]) -> usize;
    /// What a number stands for.
    fn substance(&self, number: usize) -> Substance;
    /// A typical resistance between two near a point, m² K/W: their contact's, or that of the film on a void's wall.
    fn resistance(&self, substances: [usize; 2], near: [f64; 3]) -> f64;
}

/// A piece with no cell of its substance near. It has its host's temperature.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Guest {
    /// The cell that stores its heat.
    pub host: At,
    /// What it is.
    pub substance: usize,
    /// m³.
    pub volume: f64,
}

/// All that the cut cells of a mesh change. The default changes nothing.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Cuts {
    /// Of each cut cell.
    pub owners: BTreeMap<At, usize>,
    /// What each of those holds: its substances, and their shares of it.
    pub contents: BTreeMap<At, Vec<(usize, f64)>>,
    /// Where the temperature of a cell is not that of its centre, m.
    pub nodes: BTreeMap<At, [f64; 3]>,
    /// What takes the place of a face between two owners, or on a side of the mesh.
    pub joints: BTreeMap<Face, Vec<Joint>>,
    /// The conductance of a face within one substance, over that of a whole face.
    pub ways: BTreeMap<Face, f64>,
    homes: Homes,
}

impl Cuts {
    /// For a scene in which substances change only at the surfaces of some shapes.
    pub fn new<'a>(mesh: &Mesh, shapes: impl IntoIterator<Item = &'a Shape>, scene: &dyn Scene) -> Self {
        let sheets = lattice::sheets(mesh, shapes);
        let survey = Survey::new(mesh, scene, &sheets);
        let owners = Owners::new(&survey);
        let barriers: BTreeMap<Face, Joint> = survey
            .faces
            .par_iter()
            .filter_map(|(&face, _)| Some((face, owners.barrier(face, owners.within(face)?)?)))
            .collect();
        let (homes, mut joints) = (owners.homes(), owners.joints(&barriers));
        let mut ways = owners.ways(&joints, &barriers);
        owners.keep_apart(&mut joints, &homes.volumes);
        for (face, barrier) in barriers {
            let area = barrier.area * ways.remove(&face).unwrap_or(1.0);
            let least = 0.02 * (barrier.distances[0] + barrier.distances[1]);
            joints
                .insert(face, vec![Joint { area, distances: barrier.distances.map(|one| one.max(least)), ..barrier }]);
        }
        owners.compensate(&mut joints, &ways);
        let shares = |at: At, cut: &survey::Cut| {
            cut.pieces.iter().map(|piece| (piece.substance, piece.volume / mesh.volume_at(at))).collect()
        };
        Self {
            owners: survey.cells.keys().map(|&at| (at, owners.of(at))).collect(),
            contents: survey.cells.iter().map(|(&at, cut)| (at, shares(at, cut))).collect(),
            nodes: owners.claimed.keys().map(|&at| (at, owners.node(at))).collect(),
            joints,
            ways,
            homes,
        }
    }

    /// The volume that each cell solves for, where that is not a whole cell's, m³.
    pub fn volumes(&self) -> &BTreeMap<At, f64> {
        &self.homes.volumes
    }

    /// The pieces that have no cell of their own kind.
    pub fn guests(&self) -> &[Guest] {
        &self.homes.guests
    }

    /// Shows `take` the cells that solve for what a cell holds of a substance, each with its share.
    pub fn spread(&self, at: At, substance: usize, mut take: impl FnMut(At, f64)) {
        for &(home, share) in self.homes.moved.get(&(at, substance)).map_or(&[(at, 1.0)][..], Vec::as_slice) {
            let loans = self.homes.lent.get(&home).map_or(&[][..], Vec::as_slice);
            loans.iter().for_each(|&(borrower, lent)| take(borrower, share * lent));
            take(home, share * (1.0 - loans.iter().map(|loan| loan.1).sum::<f64>()));
        }
    }

    /// For each cell that holds more than one `label`, the share of each. Labels change only at the surfaces of the shapes.
    pub fn shares<'a, L: Clone + PartialEq + Send>(
        mesh: &Mesh,
        shapes: impl IntoIterator<Item = &'a Shape>,
        label: impl Fn([f64; 3]) -> L + Sync,
    ) -> BTreeMap<At, Vec<(L, f64)>> {
        let all = lattice::sheets(mesh, shapes);
        let measure = |(at, near): (At, Vec<u32>)| {
            let sheets: Vec<_> = near.iter().map(|&number| all[number as usize]).collect();
            let bundle = Bundle { sheets: &sheets, within: mesh.bounds_at(at), hair: mesh.hair_at(at) };
            let look = |axis: usize| {
                let (mut volumes, mut seen) = (Vec::new(), 0.0);
                bundle.lines(axis, &label, |start, weight, chords| {
                    chords.iter().for_each(|chord| {
                        add_to(&mut volumes, chord.label.clone(), weight * mesh.measure(start, axis, chord.ends))
                    });
                    seen += weight * chords[1..].iter().map(|chord| chord.normal[axis].abs()).sum::<f64>();
                });
                (volumes, seen)
            };
            let (mut volumes, _) = (0..mesh.axes.len()).map(look).max_by(|a, b| a.1.total_cmp(&b.1))?;
            let total: f64 = volumes.iter().map(|part| part.1).sum();
            volumes.iter_mut().for_each(|part| part.1 /= total);
            (volumes.len() > 1).then_some((at, volumes))
        };
        mesh.crossed_by(&all).into_par_iter().filter_map(measure).collect()
    }
}
