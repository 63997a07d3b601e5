//! Where each piece's volume goes: to its own cell if its substance owns that, and else to the nearest that it does own.

use std::collections::{BTreeMap, BTreeSet};

use super::lattice::{At, add_to, steps_round};
use super::owners::Owners;
use super::survey::Piece;
use super::{Guest, Role};

/// A piece goes to a cell that is no more than this many faces away.
const FARTHEST: usize = 3;

/// A cell borrows volume until it has this share of its largest neighbour's, so that none is tiny.
const LEAST_SHARE: f64 = 0.25;

/// Some cells, each with its share of an amount.
pub(super) type Spread = Vec<(At, f64)>;

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Homes {
    /// For each cell and substance that is not at home there.
    pub moved: BTreeMap<(At, usize), Spread>,
    /// The shares of its volume that a cell lends.
    pub lent: BTreeMap<At, Spread>,
    /// Of each cell in the domain whose volume is not a whole cell's, m³.
    pub volumes: BTreeMap<At, f64>,
    pub guests: Vec<Guest>,
}

impl Owners<'_> {
    /// The cells of its own substance that a piece runs into, each with a weight.
    fn homes_of(&self, at: At, piece: &Piece) -> Spread {
        let (survey, substance) = (self.survey, piece.substance);
        let (mut reached, mut seen) = (vec![(at, 1.0)], BTreeSet::from([at]));
        for _ in 0..FARTHEST {
            let mut next = Spread::new();
            for (&(from, weight), side) in
                reached.iter().flat_map(|from| survey.mesh.sides().map(move |side| (from, side)))
            {
                let towards = if from == at { piece.towards[side.axis][usize::from(side.upper)] } else { 1.0 };
                let weight = weight * towards * survey.aperture(from, side, substance);
                if let Some(to) = survey.mesh.beside(from, side).filter(|to| weight > 0.0 && !seen.contains(to)) {
                    add_to(&mut next, to, weight);
                }
            }
            let owned: Spread = next.iter().copied().filter(|found| self.of(found.0) == substance).collect();
            if !owned.is_empty() {
                return owned;
            }
            seen.extend(next.iter().map(|found| found.0));
            reached = next;
        }
        // As a guest it could neither melt nor flow.
        let is_changing = survey.scene.substance(substance).role == Role::Changing;
        self.round(at, |next| is_changing && self.of(next) == substance)
    }

    fn round(&self, at: At, is_fit: impl Fn(At) -> bool) -> Spread {
        steps_round()
            .filter_map(|step| self.survey.mesh.step(at, step))
            .filter(|&next| is_fit(next))
            .map(|next| (next, 1.0))
            .collect()
    }

    pub fn homes(&self) -> Homes {
        let (survey, mut homes) = (self.survey, Homes::default());
        let is_matter = |substance: usize| !survey.scene.substance(substance).is_void();
        for (&at, cut) in &survey.cells {
            homes
                .volumes
                .extend(cut.piece(self.of(at)).filter(|own| is_matter(own.substance)).map(|own| (at, own.volume)));
        }
        for (&at, cut) in &survey.cells {
            for piece in cut.pieces.iter().filter(|piece| piece.substance != self.of(at) && is_matter(piece.substance))
            {
                let mut spread = self.homes_of(at, piece);
                let is_guest = spread.is_empty();
                if is_guest {
                    spread = if is_matter(self.of(at)) {
                        vec![(at, 1.0)]
                    } else {
                        self.round(at, |next| is_matter(self.of(next)))
                    };
                }
                let total: f64 = spread.iter().map(|home| home.1).sum();
                spread.iter_mut().for_each(|home| home.1 /= total);
                for &(home, share) in &spread {
                    match is_guest {
                        true => homes.guests.push(Guest {
                            host: home,
                            substance: piece.substance,
                            volume: share * piece.volume,
                        }),
                        false => {
                            *homes.volumes.entry(home).or_insert_with(|| survey.mesh.volume_at(home)) +=
                                share * piece.volume
                        }
                    }
                }
                homes.moved.insert((at, piece.substance), spread);
            }
        }
        self.lend(&mut homes);
        homes
    }

    /// A chain of claimed cells needs the corners that it cuts, however little of it they hold.
    fn lend(&self, Homes { lent, volumes, .. }: &mut Homes) {
        let (mesh, before) = (self.survey.mesh, volumes.clone());
        let volume = |at: At| before.get(&at).copied().unwrap_or_else(|| mesh.volume_at(at));
        for (&at, &own) in &before {
            let neighbours =
                mesh.sides().filter_map(|side| mesh.beside(at, side)).filter(|&next| self.of(next) == self.of(at));
            // By their shares of a cell, since cells differ in size.
            let filled = |at: At| volume(at) / mesh.volume_at(at);
            let fuller: Vec<At> = neighbours.filter(|&next| LEAST_SHARE * filled(next) > filled(at)).collect();
            for &lender in &fuller {
                let lacking = LEAST_SHARE * filled(lender) * mesh.volume_at(at) - own;
                let loan = (lacking / fuller.len() as f64).min(0.1 * volume(lender));
                lent.entry(lender).or_default().push((at, loan / volume(lender)));
                *volumes.entry(lender).or_insert(volume(lender)) -= loan;
                *volumes.entry(at).or_default() += loan;
            }
        }
    }
}
