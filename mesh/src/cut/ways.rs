//! How heat runs along a surface, through the faces within one substance.
//!
//! Two substances in good contact conduct together as the poorer one does, through whole faces. What either conducts beyond that
//! goes by its true share of each face; and its share of a face that does not join two of its cells goes to the nearest in the
//! same plane that does. So each plane has its true conductance, which is exact for a flux along a flat surface at any angle.

use std::collections::BTreeMap;

use super::joints::Joint;
use super::lattice::{At, Face, add_to, face_of, steps_round};
use super::owners::Owners;
use crate::shape::{along, dot};

/// A share is passed along no more faces than this. They run so far only where the surface is all but parallel to them, and
/// next to nothing flows through them.
const FARTHEST: usize = 16;

/// A wall that holds its temperature conducts along a claimed cell as this many times its own substance.
const HELD_WALL: f64 = 1e3;

/// The most of a joint's resistance that may be taken back.
const MOST_TAKEN_BACK: f64 = 0.7;

impl Owners<'_> {
    /// The substance that owns the cells on both sides of a face.
    pub fn within(&self, face: Face) -> Option<usize> {
        let [Some(below), Some(above)] = self.survey.mesh.either_side(face) else { return None };
        Some(self.of(below)).filter(|&owner| owner == self.of(above) && !self.survey.scene.substance(owner).is_void())
    }

    /// The distance between the centres either side of an inner face, m.
    fn spacing(&self, (axis, at): Face) -> f64 {
        let line = &self.survey.mesh.axes[axis];
        line.centre(at[axis]) - line.centre(at[axis] - 1)
    }

    /// The conductivity with which two substances conduct together at a face, W/(m K). In a chain of claimed cells it is the
    /// `other`'s, since what crosses the chain must pass along it.
    fn together(&self, face @ (_, at): Face, [own, other]: [usize; 2], is_chain: bool) -> f64 {
        let scene = self.survey.scene;
        let [one, two] = [own, other].map(|substance| scene.substance(substance).conductivity);
        let poorer = if is_chain { two.min(HELD_WALL * one.min(f64::MAX)).max(one.min(two)) } else { one.min(two) };
        1.0 / (1.0 / poorer + scene.resistance([own, other], self.survey.mesh.centre_at(at)) / self.spacing(face))
    }

    /// The nearest faces in a face's plane that lie within a substance and are not `barred`, and that it reaches without a gap.
    fn nearest_within(&self, (axis, at): Face, substance: usize, is_barred: impl Fn(&Face) -> bool) -> Vec<Face> {
        let holds = |face: &Face| {
            self.survey.faces.get(face).is_some_and(|shares| shares.iter().any(|share| share.0 == [substance; 2]))
        };
        let walk = |step: [isize; 3]| {
            let (mut at, length) = (at, step.iter().map(|part| part.unsigned_abs()).sum::<usize>());
            for count in 1..=if length == 1 { FARTHEST } else { 1 } {
                at = self.survey.mesh.step(at, step)?;
                if self.within((axis, at)) == Some(substance) && !is_barred(&(axis, at)) {
                    return Some((2 * count + length, (axis, at)));
                }
                holds(&(axis, at)).then_some(())?;
            }
            None
        };
        let found: Vec<_> = steps_round().filter(|step| step[axis] == 0).filter_map(walk).collect();
        let least = found.iter().map(|found| found.0).min();
        found.into_iter().filter(|found| Some(found.0) == least).map(|found| found.1).collect()
    }

    /// The conductance of each face within a substance that cut cells change, over that of a whole face.
    pub fn ways(&self, joints: &BTreeMap<Face, Vec<Joint>>, barriers: &BTreeMap<Face, Joint>) -> BTreeMap<Face, f64> {
        let (survey, mut ways) = (self.survey, BTreeMap::new());
        let conductivity = |substance: usize| survey.scene.substance(substance).conductivity;
        for (&face @ (axis, _), parts) in &survey.faces {
            let [Some(below), Some(above)] = survey.mesh.either_side(face) else { continue };
            let (owners, within) = ([below, above].map(|at| self.of(at)), self.within(face));
            let is_chain = within.is_some() && [below, above].iter().any(|at| self.claimed.contains_key(at));
            // Nothing runs along a surface through a face that is parallel to it.
            let is_parallel = |joint: &Joint| joint.normal[axis].abs() > 1.0 - 1e-9;
            if joints.get(&face).is_some_and(|joints| joints.iter().any(is_parallel)) {
                continue;
            }
            let pass_on = |ways: &mut BTreeMap<Face, f64>, heirs: &[Face], share: f64| {
                for &heir in heirs {
                    *ways.entry(heir).or_insert(1.0) +=
                        share * survey.mesh.area_at(face) / survey.mesh.area_at(heir) / heirs.len() as f64;
                }
            };
            // What a layer keeps from crossing a face still runs along that layer.
            if let Some((barrier, own)) = barriers.get(&face).filter(|barrier| !is_parallel(barrier)).zip(within) {
                let share: f64 = parts.iter().filter(|part| part.0 == [own; 2]).map(|part| part.1).sum();
                let blocked = barrier.resistance / (barrier.resistance + self.spacing(face) / conductivity(own));
                pass_on(
                    &mut ways,
                    &self.nearest_within(face, own, |face| barriers.contains_key(face)),
                    share * blocked,
                );
            }
            let is_by_void = owners.iter().any(|&owner| survey.scene.substance(owner).is_void());
            let mut shares = Vec::new();
            parts.iter().for_each(|(pair, share)| {
                pair.iter().for_each(|&substance| add_to(&mut shares, substance, 0.5 * share))
            });
            for (substance, share) in shares.into_iter().filter(|part| Some(part.0) != within) {
                let is_void = survey.scene.substance(substance).is_void();
                let other = owners.into_iter().find(|&owner| owner != substance).unwrap_or(substance);
                // A layer across the face is in series already.
                if is_void && within.is_none() || !is_void && barriers.contains_key(&face) {
                    continue;
                }
                let mut together = self.together(face, [other, substance], is_chain);
                let is_barred = |face: &Face| !is_by_void && barriers.contains_key(face);
                let heirs = if is_void { Vec::new() } else { self.nearest_within(face, substance, is_barred) };
                pass_on(&mut ways, &heirs, share * (1.0 - together / conductivity(substance)));
                let is_guest = |at: &At| {
                    survey.cells.get(at).is_some_and(|cut| cut.piece(substance).is_some())
                        && !self.has_cells_round(*at, substance)
                };
                if !is_void && heirs.is_empty() && [below, above].iter().all(is_guest) {
                    together = conductivity(substance);
                }
                if let Some(owner) = within {
                    *ways.entry(face).or_insert(1.0) += share * (together / conductivity(owner) - 1.0);
                }
            }
        }
        ways.retain(|_, way| (*way - 1.0).abs() > 1e-9);
        ways.values_mut().for_each(|way| *way = way.max(1e-6));
        ways
    }

    fn has_cells_round(&self, at: At, substance: usize) -> bool {
        let mesh = self.survey.mesh;
        mesh.sides().any(|side| {
            self.survey.aperture(at, side, substance) > 0.0
                && mesh.beside(at, side).is_some_and(|next| self.of(next) == substance)
        })
    }

    /// A flux across a slanted surface passes through the `ways` beside it too. What they have taken from its resistance is given
    /// to the joints, so that it loses as much heat in them all as it should.
    pub fn compensate(&self, joints: &mut BTreeMap<Face, Vec<Joint>>, ways: &BTreeMap<Face, f64>) {
        let (mesh, before) = (self.survey.mesh, joints.clone());
        let conductivity = |substance: Option<usize>| {
            substance.map_or(f64::INFINITY, |one| self.survey.scene.substance(one).conductivity)
        };
        let resistance =
            |joint: &Joint| (0..2).map(|side| joint.depths[side] / conductivity(joint.substances[side])).sum::<f64>();
        for (&face @ (axis, _), &way) in ways {
            let cells = mesh.either_side(face).map(Option::unwrap_or_default);
            let faces = cells
                .into_iter()
                .flat_map(|at| mesh.sides().map(move |side| (face_of(at, side), usize::from(!side.upper))));
            let near: Vec<_> = faces
                .flat_map(|(face, side)| {
                    before
                        .get(&face)
                        .into_iter()
                        .flatten()
                        .enumerate()
                        .map(move |(number, joint)| (face, number, side, joint))
                })
                .filter(|found| found.3.substances.iter().all(Option::is_some) && found.3.area > 0.0)
                .collect();
            let Some(&(.., largest)) = near.iter().max_by(|a, b| a.3.area.total_cmp(&b.3.area)) else { continue };
            // Where two surfaces meet, no flux is normal to both.
            if near.iter().any(|found| dot(found.3.normal, largest.normal).abs() < 0.8) {
                continue;
            }
            let (own, cosine) = (conductivity(self.within(face)), largest.normal[axis]);
            let rise = dot(largest.normal, along(self.node(cells[1]), -1.0, self.node(cells[0])));
            let missing = mesh.area_at(face) * cosine * (rise - cosine * self.spacing(face) / way) / own;
            let [area, resisting] = near
                .iter()
                .fold([0.0; 2], |sums, found| [sums[0] + found.3.area, sums[1] + found.3.area * resistance(found.3)]);
            for (face, number, side, old) in near {
                let Some(joint) = joints.get_mut(&face).map(|joints| &mut joints[number]) else { continue };
                if missing > 0.0 {
                    joint.depths[side] += own * missing / area;
                } else {
                    let least = old.depths.map(|depth| (1.0 - MOST_TAKEN_BACK) * depth);
                    joint.depths =
                        [0, 1].map(|n| (joint.depths[n] + old.depths[n] * missing / resisting).max(least[n]));
                }
            }
        }
    }
}
