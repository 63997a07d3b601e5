//! Which substance each cut cell solves for.
//!
//! Mostly that is the one at its centre. But a fin, a film or a slit may pass between the centres, or touch only the corners of
//! its cells. It then claims a chain of cells that share faces: all that it passes through, less those that it can spare.

use std::collections::{BTreeMap, BTreeSet};

use super::Role;
use super::lattice::{At, face_of, steps_round};
use super::survey::{Crossed, Piece, Survey};
use crate::Side;
use crate::shape::along;

/// A piece whose centroid is this far towards a neighbour, as a share of the cell, lies against it. Half of a
/// cube, cut across its diagonal, has 0.135.
const LEANING: f64 = 0.13;

/// A plate of this many cells is thick.
const THICK_FROM: f64 = 2.0;

pub(super) struct Owners<'a> {
    pub survey: &'a Survey<'a>,
    /// The cells that are not their centre's.
    pub claimed: BTreeMap<At, usize>,
}

/// The groups that some of the 26 steps round a cell form, as a number for each, if `joins` says which touch.
fn groups(steps: &[[isize; 3]], joins: fn([isize; 3]) -> bool) -> Vec<usize> {
    let mut groups: Vec<usize> = (0..steps.len()).collect();
    for (one, other) in (0..steps.len()).flat_map(|one| (0..one).map(move |other| (one, other))) {
        let (from, to) = (groups[one], groups[other]);
        if from != to && joins([0, 1, 2].map(|n| (steps[one][n] - steps[other][n]).abs())) {
            groups.iter_mut().filter(|group| **group == from).for_each(|group| *group = to);
        }
    }
    groups
}

impl<'a> Owners<'a> {
    pub fn new(survey: &'a Survey<'a>) -> Self {
        let (scene, mut holders) = (survey.scene, BTreeMap::<usize, Vec<At>>::new());
        for (&at, cut) in &survey.cells {
            cut.pieces.iter().for_each(|piece| holders.entry(piece.substance).or_default().push(at));
        }
        // Voids choose first, and then the best conductors.
        let mut holders: Vec<_> = holders.into_iter().collect();
        holders.sort_by(|a, b| {
            let [a, b] = [a.0, b.0].map(|substance| scene.substance(substance));
            b.conductivity.total_cmp(&a.conductivity).then(a.role.cmp(&b.role))
        });
        let (mut owners, mut pinned) = (Self { survey, claimed: BTreeMap::new() }, BTreeSet::new());
        for (substance, cells) in holders {
            let wanted = owners.wanted(substance, &cells);
            wanted.iter().for_each(|&at| owners.claim(at, substance, &wanted, &mut pinned));
            let is_needed = |at: &At| {
                let owns = |at: At| owners.of(at) == substance;
                let is_thin = || survey.cells[at].piece(substance).is_some_and(|piece| !owners.is_attached(*at, piece));
                owns(*at)
                    && owners.may_claim(*at, substance, None)
                    && is_thin()
                    && !owners.is_spare(*at, substance, &owns, true)
            };
            pinned.extend(cells.iter().copied().filter(is_needed).collect::<Vec<_>>());
        }
        for (&at, cut) in &survey.cells {
            cut.crossed.iter().for_each(|crossed| owners.bridge(at, crossed.substances, &mut pinned));
        }
        owners
    }

    /// Gives two good conductors that touch in a cell a face to touch through, if their own cells meet only at a corner.
    fn bridge(&mut self, at: At, pair: [usize; 2], pinned: &mut BTreeSet<At>) {
        let (survey, mesh) = (self.survey, self.survey.mesh);
        if pair.iter().all(|&one| survey.scene.substance(one).is_void()) || survey.cells[&at].pieces.len() < 3 {
            return;
        }
        let round = || steps_round().filter_map(|step| mesh.step(at, step)).chain([at]);
        let borders = |at: At, owner: usize| {
            mesh.sides().filter_map(|side| mesh.beside(at, side)).any(|next| self.of(next) == owner)
        };
        if round().any(|near| self.of(near) == pair[0] && borders(near, pair[1])) {
            return;
        }
        let conductivity = |substance: usize| survey.scene.substance(substance).conductivity;
        let fits = |near: At, [own, other]: [usize; 2]| {
            let piece = survey.cells.get(&near)?.piece(own)?;
            let is_better = conductivity(own).min(conductivity(other)) > conductivity(self.of(near));
            (is_better && borders(near, own) && borders(near, other)).then_some((near, own, piece.volume))
        };
        let candidates = round().flat_map(|near| [fits(near, pair), fits(near, [pair[1], pair[0]])]).flatten();
        if let Some((near, own, _)) = candidates.max_by(|a, b| a.2.total_cmp(&b.2)) {
            pinned.remove(&near);
            self.claim(near, own, &BTreeSet::new(), pinned);
        }
    }

    fn at_centre(&self, at: At) -> usize {
        let found = self.survey.scene.substance_at(self.survey.mesh.centre_at(at));
        // A centre on a sheet may touch something that has no volume in the cell.
        let largest = self
            .survey
            .cells
            .get(&at)
            .filter(|cut| cut.piece(found).is_none())
            .and_then(|cut| cut.pieces.iter().max_by(|a, b| a.volume.total_cmp(&b.volume)));
        largest.map_or(found, |piece| piece.substance)
    }

    pub fn of(&self, at: At) -> usize {
        self.claimed.get(&at).copied().unwrap_or_else(|| self.at_centre(at))
    }

    /// The place that a cell's temperature is that of, m.
    pub fn node(&self, at: At) -> [f64; 3] {
        let piece = self.claimed.get(&at).and_then(|&substance| self.survey.cells[&at].piece(substance));
        piece.map_or_else(|| self.survey.mesh.centre_at(at), |piece| piece.inside)
    }

    /// A thin layer that conducts worse than what is round it does better as a resistance between cells.
    fn may_claim(&self, at: At, substance: usize, from: Option<usize>) -> bool {
        let (scene, own) = (self.survey.scene, self.survey.scene.substance(substance));
        let gives_way = |other: usize| {
            let other = scene.substance(other);
            other.is_void() || other.conductivity < own.conductivity
        };
        own.role != Role::Solid
            || from
                .map_or_else(|| self.survey.cells[&at].pieces.iter().any(|piece| gives_way(piece.substance)), gives_way)
    }

    /// Whether a piece is part of a thin solid coat between a void and a better conductor. That too is best as a resistance.
    fn is_coat(&self, at: At, piece: &Piece) -> bool {
        let (survey, own) = (self.survey, self.survey.scene.substance(piece.substance));
        let surfaces = survey.cells[&at].crossed.iter().filter(|crossed| crossed.substances.contains(&piece.substance));
        let faces_void =
            |crossed: &&Crossed| crossed.substances.iter().any(|&one| survey.scene.substance(one).is_void());
        let outer = surfaces.filter(faces_void).max_by(|a, b| a.area.total_cmp(&b.area));
        outer.filter(|_| own.role == Role::Solid).is_some_and(|outer| {
            let depth = survey.mesh.axes[outer.axis].width(at[outer.axis]);
            let behind =
                along(outer.centre, if outer.substances[0] == piece.substance { -depth } else { depth }, outer.normal);
            let behind = survey.scene.substance(survey.scene.substance_at(behind));
            !behind.is_void() && behind.conductivity > own.conductivity
        })
    }

    /// Whether a piece is the edge of something thicker, which reaches the next centre across its surface.
    fn is_attached(&self, at: At, piece: &Piece) -> bool {
        let Some((survey, axis)) =
            self.survey.cells[&at].main_surface(piece.substance).map(|main| (self.survey, main.axis))
        else {
            return false;
        };
        let (ends, mut line) = (survey.mesh.bounds_at(at)[axis], [survey.mesh.centre_at(at); 2]);
        (line[0][axis], line[1][axis]) = (ends[0], ends[1]);
        let (chords, _) = survey.chords([Some(at), None], line, [false; 2]);
        let on_centre_line = chords.iter().find(|chord| chord.label == piece.substance).map(|chord| {
            line[0][axis] += 0.5 * (chord.ends[0] + chord.ends[1]);
            line[0]
        });
        let from = on_centre_line.unwrap_or(piece.inside);
        [false, true].into_iter().any(|upper| {
            let (next, mut to) = (survey.mesh.beside(at, Side { axis, upper }), from);
            to[axis] = next.map_or(ends[usize::from(upper)], |next| survey.mesh.centre_at(next)[axis]);
            // A void against the mesh's side needs no cell of its own.
            (next.is_some() || survey.scene.substance(piece.substance).is_void())
                && survey
                    .chords([Some(at), next], [from, to], [false; 2])
                    .0
                    .iter()
                    .all(|chord| chord.label == piece.substance)
        })
    }

    /// Whether a piece belongs to a thin plate that conducts well, and is slanted to all three axes. The cells round it could stand
    /// in for it under one direction of the flux, but not under all.
    fn is_in_oblique_plate(&self, at: At, piece: &Piece) -> bool {
        let (survey, substance) = (self.survey, piece.substance);
        let Some(main) = survey.cells[&at].main_surface(substance) else { return false };
        let is_below = main.substances[0] == substance;
        let [own, other] = [substance, main.substances[usize::from(is_below)]].map(|one| survey.scene.substance(one));
        let depth = THICK_FROM * survey.mesh.axes[main.axis].width(at[main.axis]);
        let beyond = along(main.centre, if is_below { -depth } else { depth }, main.normal);
        main.normal.iter().all(|part| part.abs() > 0.01)
            && !own.is_void()
            && (other.is_void() || own.conductivity > 2.0 * other.conductivity)
            && survey.scene.substance_at(beyond) != substance
    }

    /// The neighbours that a substance passes into from a cell, among those that it `holds`.
    fn joined(&self, at: At, substance: usize, holds: &impl Fn(At) -> bool) -> Vec<At> {
        let open = self.survey.mesh.sides().filter(|&side| self.survey.aperture(at, side, substance) > 0.0);
        open.filter_map(|side| self.survey.mesh.beside(at, side)).filter(|&next| holds(next)).collect()
    }

    /// What a substance touches in a cell; none stands for a side of the mesh.
    fn met_by(&self, at: At, substance: usize) -> Vec<Option<usize>> {
        let (survey, sides) = (self.survey, self.survey.mesh.sides());
        let Some(cut) = survey.cells.get(&at) else {
            return sides.map(|side| survey.mesh.beside(at, side).map(|next| self.of(next))).collect();
        };
        let on_faces = sides.clone().flat_map(|side| &survey.faces[&face_of(at, side)]).map(|share| share.0);
        let pairs = cut.crossed.iter().map(|crossed| crossed.substances).chain(on_faces);
        let outer =
            sides.filter(|&side| survey.mesh.beside(at, side).is_none() && survey.aperture(at, side, substance) > 0.0);
        pairs.filter(|pair| pair.contains(&substance)).flatten().map(Some).chain(outer.map(|_| None)).collect()
    }

    /// Whether a good conductor ends in a cell against something that none of the cells `joined` to it reaches.
    fn is_root(&self, at: At, substance: usize, joined: &[At], is_thin: bool) -> bool {
        let Some(main) = self.survey.cells[&at].main_surface(substance) else { return false };
        let round = main.substances[usize::from(main.substances[0] == substance)];
        let [own, other] = [substance, round].map(|one| self.survey.scene.substance(one));
        let owner = self.survey.scene.substance(self.of(at));
        let gives_way = owner.is_void() || owner.conductivity < own.conductivity;
        let is_missed = |met: &Option<usize>| joined.iter().all(|&next| !self.met_by(next, substance).contains(met));
        let mut ends = self.met_by(at, substance);
        ends.retain(|&met| met != Some(substance));
        let is_junction = ends.iter().any(|&met| met != Some(round));
        !own.is_void()
            && (other.is_void() && is_thin && gives_way || own.conductivity > other.conductivity)
            && is_junction
            && ends.iter().any(is_missed)
    }

    /// Whether the other cells that a substance `holds` stay joined without this one, and if it `is_thin`, get no hole.
    fn is_spare(&self, at: At, substance: usize, holds: &impl Fn(At) -> bool, is_thin: bool) -> bool {
        let (mesh, joined) = (self.survey.mesh, self.joined(at, substance, holds));
        let (held, others): (Vec<_>, Vec<_>) = steps_round()
            .filter(|step| step[mesh.axes.len()..].iter().all(|&part| part == 0))
            .partition(|&step| mesh.step(at, step).is_some_and(holds));
        let of_held = groups(&held, |apart| apart.iter().sum::<isize>() == 1).into_iter().zip(held);
        let met = of_held.filter(|(_, step)| mesh.step(at, *step).is_some_and(|next| joined.contains(&next)));
        let sides =
            || groups(&others, |apart| apart.iter().all(|&apart| apart <= 1)).into_iter().collect::<BTreeSet<_>>();
        let parts = met.map(|met| met.0).collect::<BTreeSet<_>>().len();
        if is_thin { parts == 1 && sides().len() <= 1 } else { parts <= 1 }
    }

    /// Those of the cells that a substance passes through which it lacks and needs.
    fn wanted(&self, substance: usize, cells: &[At]) -> BTreeSet<At> {
        // A corner of the melt, beside a cell of its own, is not worth a cell of a better conductor.
        let is_corner = |at: At| {
            let [own, owner] = [substance, self.of(at)].map(|one| self.survey.scene.substance(one));
            let mut round = steps_round().filter_map(|step| self.survey.mesh.step(at, step));
            !owner.is_void() && owner.conductivity > own.conductivity && round.any(|next| self.of(next) == substance)
        };
        let is_open =
            |&at: &At| self.of(at) != substance && self.may_claim(at, substance, Some(self.of(at))) && !is_corner(at);
        let piece_in = |at: At| Some((at, self.survey.cells[&at].piece(substance)?));
        let mut pieces: Vec<_> = cells
            .iter()
            .copied()
            .filter(is_open)
            .filter_map(piece_in)
            .filter(|found| !found.1.is_split && !self.is_coat(found.0, found.1))
            .collect();
        // Rounded, so that equal shares go in one order on any machine.
        pieces.sort_by_key(|(at, piece)| (1e6 * piece.volume / self.survey.mesh.volume_at(*at)).round() as u64);
        let (mut wanted, mut kept): (BTreeSet<At>, _) = (pieces.iter().map(|found| found.0).collect(), BTreeSet::new());
        for (at, piece) in pieces {
            let (holds, is_thin) =
                (|at: At| wanted.contains(&at) || self.of(at) == substance, !self.is_attached(at, piece));
            let joined = self.joined(at, substance, &holds);
            let leans = |next: &At| (0..3).any(|n| (next[n] as f64 - at[n] as f64) * piece.offset[n] > LEANING);
            let is_loose = (!is_thin || joined.iter().any(leans) && !kept.contains(&at))
                && !self.is_root(at, substance, &joined, is_thin);
            if is_loose && !self.is_in_oblique_plate(at, piece) && self.is_spare(at, substance, &holds, is_thin) {
                // The cell that takes it over must stay, or a fin would wear away from its tip.
                let volume_in = |at: &At| piece_in_or_whole(self.survey, *at, substance);
                let joined = joined.into_iter().filter(|_| is_thin);
                kept.extend(joined.max_by(|a, b| volume_in(a).total_cmp(&volume_in(b))));
                wanted.remove(&at);
            }
        }
        wanted
    }

    /// Takes a cell, if its owner keeps a neighbour to move to.
    fn claim(&mut self, at: At, substance: usize, wanted: &BTreeSet<At>, pinned: &mut BTreeSet<At>) {
        let (scene, owner) = (self.survey.scene, self.of(at));
        let round = steps_round().filter_map(|step| self.survey.mesh.step(at, step));
        let stays = |next: At| self.of(next) == owner && !wanted.contains(&next);
        let refuge =
            self.joined(at, owner, &stays).first().copied().or_else(|| round.into_iter().find(|&next| stays(next)));
        let [own, other] = [substance, owner].map(|substance| scene.substance(substance).role);
        if other == Role::Void && own != Role::Void
            || !pinned.contains(&at) && (refuge.is_some() || own == Role::Changing && other == Role::Solid)
        {
            match substance == self.at_centre(at) {
                true => self.claimed.remove(&at),
                false => self.claimed.insert(at, substance),
            };
            pinned.insert(at);
        }
    }
}

/// The volume of a substance in a cell that holds it, m³.
fn piece_in_or_whole(survey: &Survey, at: At, substance: usize) -> f64 {
    let piece = survey.cells.get(&at).and_then(|cut| cut.piece(substance));
    piece.map_or_else(|| survey.mesh.volume_at(at), |piece| piece.volume)
}
