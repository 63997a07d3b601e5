//! Keeping a pocket of liquid joined to its cavity.
//!
//! The thermal run knows nothing of a cavity, and goes on freezing the metal under it from above. Left to itself the pocket
//! would recede from its cavity and open another, in a chain that depends on the grid. But metal with nothing under it falls. So
//! a pocket goes on draining its first cavity's floor, wherever that lies straight above it, and leaves one hole.

use meltfront_mesh::Cover;

use super::regions::{Contact, Regions, contact};
use super::{Filling, Setting};

/// A region with less than this share of another's volume is a sliver that the grid has cut off it, and no pocket of its own.
const SLIVER: f64 = 0.1;

impl Regions {
    /// Finds the metal that has frozen over each pocket since its cavity opened, and holds the pocket at that cavity's pressure.
    pub(super) fn follow_cavities<const D: usize>(
        &mut self,
        setting: &Setting<D>,
        state: &mut Filling,
        cells: &Cover<D>,
    ) {
        self.plugs.drain(..).for_each(|c| self.plug[c] = 0.0);
        let (grid, members) = (setting.grid(), || cells.cells().filter_map(|c| Some((self.pools.number(c)?, c))));
        for (number, c) in members() {
            let (name, volume) = (self.regions[number].pocket, self.regions[number].volume);
            let upwards = std::iter::successors(grid.neighbour(c, setting.top), |&c| grid.neighbour(c, setting.top));
            for above in upwards.take_while(|&c| name > 0.0 && state.pocket[c] == name && state.filled(c) > 0.0) {
                match self.pools.number(above) {
                    Some(other) if other == number => break,
                    // The pocket has split, and its lower part is a hot spot of its own.
                    Some(other) if self.regions[other].volume > SLIVER * volume => self.regions[number].pocket = 0.0,
                    Some(_) => {}
                    None => {
                        self.plug[above] = (number + 1) as f64;
                        self.plugs.push(above);
                    }
                }
            }
        }
        for (number, c) in members() {
            state.pocket[c] = self.regions[number].pocket;
        }
        self.plugs.retain(|&c| {
            let number = self.plug[c] as usize;
            let is_kept = self
                .regions
                .get(number.wrapping_sub(1))
                .is_some_and(|region| region.pocket > 0.0 && region.contact <= Contact::Cavity);
            if !is_kept {
                self.plug[c] = 0.0;
            } else if contact(setting, state, c) == Contact::Cavity {
                self.regions[number - 1].contact = Contact::Cavity;
            }
            is_kept
        });
    }

    /// Names the cavity of each pocket that has just opened one.
    pub(super) fn name_pockets<const D: usize>(&mut self, state: &mut Filling, cells: &Cover<D>) {
        for region in &mut self.regions {
            let has_cavity = region.contact == Contact::Cavity || state.cavity[region.top] > 0.0;
            if region.pocket == 0.0 && region.contact <= Contact::Cavity && has_cavity {
                state.pockets += 1.0;
                region.pocket = state.pockets;
            }
        }
        for (number, c) in cells.cells().filter_map(|c| Some((self.pools.number(c)?, c))) {
            state.pocket[c] = self.regions[number].pocket;
        }
    }
}
