//! How heat crosses from one substance into another, or into a wall.
//!
//! Each face between two owners stands for the true surface near it. Its flux is `area · ΔT / (d₁/k₁ + R + d₂/k₂)`, with `d` the
//! distances of the two nodes from that surface along its normal. That is exact for a flat surface at any angle under a flux
//! that is normal to it (the ghost fluid method of Liu, Fedkiw and Kang, J. Comput. Phys. 160, 2000).

use std::collections::BTreeMap;

use super::lattice::{At, Face, face_of, steps_round};
use super::lines::Chord;
use super::owners::Owners;
use super::survey::Crossed;
use crate::Side;
use crate::shape::{along, direction, dot};

/// A node is taken to be at least this share of its cell's thickness from a surface.
const NEAREST: f64 = 0.04;

/// A void between two cells resists as this many cells of their own would.
const ACROSS_VOID: f64 = 1e9;

/// The label of what lies beyond a side of the mesh.
const BEYOND: usize = usize::MAX;

/// In place of a side, for a surface between two layers.
const PASSED: usize = 2;

/// A face at which an owner ends, or which a thin layer lies across.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Joint {
    /// What lies below and above it; none for what is beyond a side of the mesh.
    pub substances: [Option<usize>; 2],
    /// That of the true surface which it stands for, m².
    pub area: f64,
    /// Of each node from that surface, m.
    pub distances: [f64; 2],
    /// The same as conduction is to take them.
    pub depths: [f64; 2],
    /// Of the contacts and the thin layers between the two, m² K/W.
    pub resistance: f64,
    /// Of the surface, facing up the face's axis.
    pub normal: [f64; 3],
}

/// What one side of a surface looks for in a face.
#[derive(Clone, Copy)]
struct Wanted {
    own: Option<usize>,
    /// On the far side; none if anything will do.
    other: Option<Option<usize>>,
    /// Whether a void that has no cells there may take the place of one that has.
    in_place: bool,
}

/// A joint whose area is being gathered.
struct Draft {
    joint: Joint,
    /// For each side, the area of that substance's surface; and the same with each guest's counted by its conductivity.
    areas: [[f64; 2]; 2],
    has_layers: bool,
    /// Where the two owners touch though layers lie between their nodes, as at the root of a fin: that surface's area, and its
    /// integrals of the two distances.
    bare: [f64; 3],
}

impl Owners<'_> {
    fn conductivity(&self, substance: usize) -> f64 {
        self.survey.scene.substance(substance).conductivity
    }

    fn is_void(&self, substance: Option<usize>) -> bool {
        substance.is_none_or(|substance| substance == BEYOND || self.survey.scene.substance(substance).is_void())
    }

    /// The line through a face from node to node, or to a side of the mesh: its ends, its chords and its heading.
    fn line(&self, face @ (axis, at): Face) -> ([[f64; 3]; 2], Vec<Chord<usize>>, [f64; 3]) {
        let cells = self.survey.mesh.either_side(face);
        let mut on_side = self.node(cells[0].unwrap_or(at));
        on_side[axis] = self.survey.mesh.axes[axis].faces()[at[axis]];
        let ends = cells.map(|cell| cell.map_or(on_side, |at| self.node(at)));
        let (chords, heading) = self.survey.chords(cells, ends, cells.map(|cell| cell.is_some()));
        (ends, chords, heading)
    }

    /// What a face's line passes through, if any matter lies between its two owners.
    fn layers(&self, face: Face) -> Option<Vec<usize>> {
        let labels: Vec<_> = self.line(face).1.iter().map(|chord| chord.label).collect();
        let (matter, ends) =
            (labels.iter().filter(|&&label| !self.is_void(Some(label))).count(), self.survey.mesh.either_side(face));
        (matter > ends.into_iter().filter(|cell| !self.is_void(cell.map(|at| self.of(at)))).count()).then_some(labels)
    }

    /// The resistance of the layers between the first chord and the last, and of their contacts, per area of their surface.
    fn in_series(&self, chords: &[Chord<usize>], cosine: f64, near: [f64; 3]) -> f64 {
        let is_contact = |pair: &&[Chord<usize>]| pair.iter().all(|chord| !self.is_void(Some(chord.label)));
        let contacts = chords.windows(2).filter(is_contact);
        let layers = chords.get(1..chords.len().saturating_sub(1)).unwrap_or_default().iter().map(|layer| {
            let length = layer.ends[1] - layer.ends[0];
            match self.is_void(Some(layer.label)) {
                true => ACROSS_VOID * chords[chords.len() - 1].ends[1] / self.conductivity(chords[0].label),
                false => cosine * length / self.conductivity(layer.label),
            }
        });
        contacts.map(|pair| self.survey.scene.resistance([pair[0].label, pair[1].label], near)).chain(layers).sum()
    }

    /// The layer that lies across a face within one substance, if any does. Its area is the face's.
    pub fn barrier(&self, face: Face, substance: usize) -> Option<Joint> {
        let (ends, chords, heading) = self.line(face);
        let is_own = |chord: &Chord<usize>| chord.label == substance;
        let chords = &chords[chords.iter().position(is_own)?..=chords.iter().rposition(is_own)?];
        let [first, entered, .., last] = chords else { return None };
        // A line that only grazes something leaves it through a surface that faces the other way.
        let cosine = dot(entered.normal, heading).max(1e-3);
        let distances = [first.ends[1], last.ends[1] - last.ends[0]];
        (dot(entered.normal, last.normal) > 0.5).then(|| Joint {
            substances: [Some(substance); 2],
            area: self.survey.mesh.area_at(face),
            distances,
            depths: distances,
            resistance: self.in_series(chords, cosine, ends[0]) / cosine,
            normal: entered.normal,
        })
    }

    fn draft(&self, face @ (axis, _): Face, substances: [Option<usize>; 2]) -> Draft {
        let (mesh, cells) = (self.survey.mesh, self.survey.mesh.either_side(face));
        let is_whole = cells.iter().flatten().all(|at| !self.survey.cells.contains_key(at));
        let (ends, mut chords, heading) = self.line(face);
        let length = dot(heading, along(ends[1], -1.0, ends[0]));
        let whole = |label: usize, ends: [f64; 2]| Chord { ends, label, normal: direction(axis) };
        if let (true, [Some(below), Some(above)], Some(at)) = (is_whole, substances, cells[0]) {
            let half = 0.5 * mesh.axes[axis].width(at[axis]);
            chords = vec![whole(below, [0.0, half]), whole(above, [half, length])];
        }
        // Beyond a side of the mesh lies a void of no length, if the line meets none before.
        chords.splice(..0, cells[0].is_none().then(|| whole(BEYOND, [0.0; 2])));
        chords.extend(cells[1].is_none().then(|| whole(BEYOND, [length; 2])));
        let is_void = |chord: &Chord<usize>| self.is_void(Some(chord.label));
        let is_own = |side: usize| move |chord: &Chord<usize>| Some(chord.label) == substances[side];
        let [mut first, mut last] = [
            chords.iter().position(is_own(0)).unwrap_or(0),
            chords.iter().rposition(is_own(1)).unwrap_or(chords.len() - 1),
        ];
        if self.is_void(substances[1]) {
            last = (first + 1..chords.len()).find(|&n| is_void(&chords[n])).unwrap_or(last);
        } else if self.is_void(substances[0]) {
            first = (0..last).rfind(|&n| is_void(&chords[n])).unwrap_or(first);
        }
        let (mut distances, mut normal, mut resistance) = ([0.5 * length; 2], direction(axis), 0.0);
        if first < last {
            let between = &mut chords[first..=last];
            let (left, entered) = (between[1], between[between.len() - 1]);
            normal = left.normal;
            distances =
                [left.ends[0] * dot(left.normal, heading), (length - entered.ends[0]) * dot(entered.normal, heading)];
            resistance = self.in_series(between, dot(normal, heading), ends[0]);
        }
        let is_in_place = (0..2).any(|side| cells[side].is_some_and(|at| Some(self.of(at)) != substances[side]));
        let area = if is_whole { mesh.area_at(face) } else { 0.0 };
        let joint = Joint { substances, area, distances, depths: distances, resistance, normal };
        Draft { joint, areas: [[area; 2]; 2], has_layers: last > first + 1 || is_in_place, bare: [0.0; 3] }
    }

    /// What a face would join, if it can stand for a surface as that is `wanted` from one side.
    fn would_join(
        &self,
        face: Face,
        side: usize,
        Wanted { own, other, in_place }: Wanted,
    ) -> Option<[Option<usize>; 2]> {
        let mut owners = self.survey.mesh.either_side(face).map(|cell| cell.map(|at| self.of(at)));
        // Beside a cut cell, a side of the mesh stands for a void that lies against it too.
        for (side, wanted) in
            [(side, Some(own)), (1 - side, other)].into_iter().filter(|_| self.survey.faces.contains_key(&face))
        {
            let may_stand = owners[side].is_none() || in_place && self.is_void(owners[side]);
            owners[side] = wanted.flatten().filter(|&wanted| may_stand && self.is_void(Some(wanted))).or(owners[side]);
        }
        let holds_matter = owners.iter().any(|&owner| !self.is_void(owner));
        (owners[side] == own && other.is_none_or(|other| owners[1 - side] == other) && holds_matter).then_some(owners)
    }

    /// The nearest faces to a place in a cell that `fits` accepts: across one axis if any does, and first those in line with it.
    fn nearest<T>(&self, at: At, (axis, position): (usize, f64), fits: impl Fn(Face) -> Option<T>) -> Vec<(Face, T)> {
        let mesh = self.survey.mesh;
        let in_line = |at: At, axis: usize, reach: usize| {
            let faces = at[axis].saturating_sub(reach)..=(at[axis] + 1 + reach).min(mesh.axes[axis].cells());
            faces.map(move |face| (axis, [0, 1, 2].map(|n| if n == axis { face } else { at[n] })))
        };
        let aside =
            |axis: usize| steps_round().filter(move |step| step[axis] == 0).filter_map(move |step| mesh.step(at, step));
        let others = (0..mesh.axes.len()).filter(|&other| other != axis);
        let stages: [&mut dyn Iterator<Item = Face>; 3] = [
            &mut in_line(at, axis, 1),
            &mut aside(axis).flat_map(|next| in_line(next, axis, 1)),
            &mut others.flat_map(|other| aside(other).chain([at]).flat_map(move |next| in_line(next, other, 0))),
        ];
        let mut place = at.map(|at| at as f64 + 0.5);
        place[axis] += (position - mesh.centre_at(at)[axis]) / mesh.axes[axis].width(at[axis]);
        let distance = |(axis, at): Face| {
            (0..3).map(|n| (at[n] as f64 + if n == axis { 0.0 } else { 0.5 } - place[n]).powi(2)).sum::<f64>()
        };
        let mut found =
            stages.into_iter().map(|faces| faces.filter_map(|face| Some((face, fits(face)?))).collect::<Vec<_>>());
        let mut found = found.find(|found| !found.is_empty()).unwrap_or_default();
        let least = found.iter().map(|found| distance(found.0)).fold(f64::MAX, f64::min);
        found.retain(|found| distance(found.0) < least + 1e-6);
        found
    }

    /// The joints of the cut cells, with the areas of the true surfaces shared out among them. `barriers` take no more.
    pub fn joints(&self, barriers: &BTreeMap<Face, Joint>) -> BTreeMap<Face, Vec<Joint>> {
        let (survey, mut drafts) = (self.survey, BTreeMap::new());
        let is_between = |face: &&Face| {
            let owners = survey.mesh.either_side(**face).map(|cell| cell.map(|at| self.of(at)));
            owners[0] != owners[1] && owners.iter().any(|&one| !self.is_void(one))
        };
        let layered: BTreeMap<Face, _> =
            survey.faces.keys().filter(is_between).filter_map(|&face| Some((face, self.layers(face)?))).collect();
        let mut credit = |at: At,
                          substances: [Option<usize>; 2],
                          surface @ Crossed { axis, area, centre, .. }: Crossed| {
            let (host, place) = (Some(self.of(at)), (axis, centre[axis]));
            for side in 0..2 {
                let (own, other) = (substances[side], substances[1 - side]);
                let is_joint =
                    |face: &Face, owners: &[Option<usize>; 2]| owners[0] != owners[1] || barriers.contains_key(face);
                // Where one of the two has no cells, its host stands in for it.
                let as_host = !self.is_void(own) && !self.is_void(host) && host != own && host != other;
                let exact = Wanted { own, other: Some(other), in_place: false };
                let tries = [
                    Some(exact),
                    (self.is_void(own) || self.is_void(other)).then_some(Wanted { in_place: true, ..exact }),
                    as_host.then_some(Wanted { own: host, ..exact }),
                    (!self.is_void(other)).then_some(Wanted { other: None, ..exact }),
                ];
                let found = tries.into_iter().flatten().map(|wanted| {
                    self.nearest(at, place, |face| {
                        let sides = if face.0 == place.0 { side..side + 1 } else { 0..2 };
                        // A face whose line passes through a surface stands for that, though what it joins may lie further off.
                        let is_in_line = face.0 == axis && (0..3).all(|n| n == axis || face.1[n] == at[n]);
                        let passes = |layers: &&Vec<usize>| {
                            is_in_line && layers.windows(2).any(|pair| pair == surface.substances)
                        };
                        let passed = layered.get(&face).filter(passes).map(|_| {
                            let ends = sides.clone().find_map(|side| {
                                Some((side, self.would_join(face, side, Wanted { other: None, ..exact })?))
                            });
                            ends.unwrap_or((PASSED, [None; 2]))
                        });
                        let is_barred =
                            barriers.get(&face).is_some_and(|barrier| substances.contains(&barrier.substances[0]));
                        passed.or(is_barred.then_some((PASSED, [None; 2]))).or_else(|| {
                            sides.into_iter().find_map(|side| {
                                Some((
                                    side,
                                    self.would_join(face, side, wanted).filter(|owners| is_joint(&face, owners))?,
                                ))
                            })
                        })
                    })
                });
                let found = found.into_iter().find(|found| !found.is_empty()).unwrap_or_default();
                let share = area / found.len() as f64;
                for (face, (side, owners)) in
                    found.into_iter().filter(|found| !barriers.contains_key(&found.0) && found.1.0 != PASSED)
                {
                    let Draft { areas, has_layers, bare, .. } =
                        drafts.entry((face, owners)).or_insert_with(|| self.draft(face, owners));
                    if *has_layers && [owners[side], owners[1 - side]] == [own, other] {
                        let [below, above] =
                            survey.mesh.either_side(face).map(|cell| cell.map_or(0.0, |at| self.distance(at, surface)));
                        // Each surface comes here from both its sides.
                        *bare = along(*bare, 0.5 * share, [1.0, below, above]);
                    }
                    let matter = own.zip(owners[side]).filter(|_| !self.is_void(own));
                    let ease = matter.map_or(1.0, |(own, owner)| self.conductivity(own) / self.conductivity(owner));
                    areas[side] = [areas[side][0] + share, areas[side][1] + ease * share];
                }
            }
        };
        for (&at, cut) in &survey.cells {
            for crossed in
                cut.crossed.iter().filter(|crossed| crossed.substances.iter().any(|&one| !self.is_void(Some(one))))
            {
                credit(at, crossed.substances.map(Some), *crossed);
            }
        }
        let mut bare = Vec::new();
        for (&face @ (axis, at), shares) in &survey.faces {
            let cells = survey.mesh.either_side(face);
            let near = cells.into_iter().flatten().find(|at| survey.cells.contains_key(at)).unwrap_or(at);
            let mut centre = survey.mesh.centre_at(near);
            centre[axis] = survey.mesh.axes[axis].faces()[at[axis]];
            for &(substances, share) in shares {
                let surface = Crossed {
                    axis,
                    substances,
                    area: share * survey.mesh.area_at(face),
                    centre,
                    normal: direction(axis),
                };
                let substances = [0, 1].map(|side| cells[side].map(|_| substances[side]));
                if substances[0] != substances[1] && substances.iter().any(|&one| !self.is_void(one)) {
                    credit(near, substances, surface);
                }
            }
            let owners = cells.map(|cell| cell.map(|at| self.of(at)));
            bare.extend(
                (owners[0] != owners[1] && owners.iter().any(|&one| !self.is_void(one))).then_some((face, owners)),
            );
        }
        // A face that stands for no surface still stops the flow.
        for (face, owners) in bare {
            drafts.entry((face, owners)).or_insert_with(|| self.draft(face, owners));
        }
        let mut joints = BTreeMap::<Face, Vec<Joint>>::new();
        drafts
            .into_iter()
            .for_each(|((face, _), draft)| joints.entry(face).or_default().extend(self.finish(face, draft)));
        joints
    }

    fn finish(
        &self,
        (_, at): Face,
        Draft { mut joint, areas, has_layers, bare }: Draft,
    ) -> impl Iterator<Item = Joint> + use<> {
        let void = joint.substances.iter().position(|&substance| self.is_void(substance));
        joint.area = (void.map_or(areas[0][0].min(areas[1][0]), |side| areas[side][0]) - bare[0]).max(0.0);
        for side in (0..2).filter(|&side| !has_layers && areas[side][0] > 0.0) {
            joint.depths[side] *= areas[side][0] / areas[side][1];
        }
        let bare = (bare[0] > 0.0).then(|| {
            let near = self.survey.mesh.step(at, [0; 3]).map(|at| self.survey.mesh.centre_at(at));
            let contact = joint.substances[0].zip(joint.substances[1]).zip(near).filter(|_| void.is_none());
            let resistance = contact.map_or(0.0, |(pair, near)| self.survey.scene.resistance(pair.into(), near));
            let distances = [bare[1] / bare[0], bare[2] / bare[0]];
            Joint { area: bare[0], distances, depths: distances, resistance, ..joint }
        });
        [joint].into_iter().chain(bare)
    }

    /// That of a cell's node from a surface, m. Along a thin body, the faces conduct as if each node were level with its centre.
    fn distance(&self, at: At, Crossed { centre, normal, .. }: Crossed) -> f64 {
        let (node, middle) = (self.node(at), self.survey.mesh.centre_at(at));
        let side = self.survey.cells.get(&at).and_then(|cut| cut.main_surface(self.of(at)));
        let level = side.map_or(node, |side| along(middle, dot(side.normal, along(node, -1.0, middle)), side.normal));
        let [of_node, of_level] = [node, level].map(|point| dot(normal, along(centre, -1.0, point)));
        (of_level * of_node.signum()).max(0.2 * of_node.abs())
    }

    /// Keeps each node off the surfaces round it, which it could otherwise all but touch.
    pub fn keep_apart(&self, joints: &mut BTreeMap<Face, Vec<Joint>>, volumes: &BTreeMap<At, f64>) {
        let mesh = self.survey.mesh;
        for (&at, &volume) in volumes {
            let faces = || mesh.sides().map(|side| (face_of(at, side), Side::opposite(side)));
            let area: f64 = faces().filter_map(|(face, _)| joints.get(&face)).flatten().map(|joint| joint.area).sum();
            let thickness = (volume / area).min(mesh.hair_at(at) / super::lattice::HAIR);
            for (face, side) in faces() {
                for joint in joints.get_mut(&face).into_iter().flatten() {
                    let (side, least) = (usize::from(side.upper), NEAREST * thickness);
                    if joint.distances[side] < least {
                        (joint.distances[side], joint.depths[side]) = (least, joint.depths[side].max(least));
                    }
                }
            }
        }
    }
}
