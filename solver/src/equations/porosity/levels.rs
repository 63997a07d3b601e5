//! The pipe and the cavities, which form as regions are drawn on, and fill again as metal melts.

use meltfront_mesh::{Cell, Cover};

use super::regions::{Contact, Hold, Region, Regions, neighbours};
use super::{Filling, NEGLIGIBLE, Setting};
use crate::state::SOLID_BELOW;

/// Heights that differ by less than this are one layer, m.
const SAME_HEIGHT: f64 = 1e-9;

impl Regions {
    /// Lets the bubbles rise out of liquid that has melted again and is open to the outside. What they leave is a debt.
    fn vent<const D: usize>(&self, setting: &Setting<D>, state: &mut Filling, cells: &Cover<D>) {
        for (number, c) in cells.cells().filter_map(|c| Some((self.pools.number(c)?, c))) {
            let is_liquid = |state: &Filling, c: Cell| state.liquid[c] >= 1.0 - SOLID_BELOW;
            let Region { contact: Contact::Air | Contact::Feed, hold: Hold::Held, .. } = self.regions[number] else {
                continue;
            };
            if !is_liquid(state, c) {
                continue;
            }
            (state.pores[c], state.cavity[c], state.pocket[c]) = (0.0, 0.0, 0.0);
            // With a trace of metal an empty cell joins the region, and is vented in the next step.
            for other in neighbours(c, setting.grid()) {
                if state.filled(other) == 0.0 && state.cavity[other] > NEGLIGIBLE && is_liquid(state, other) {
                    state.cavity[other] -= NEGLIGIBLE;
                }
            }
        }
    }

    /// Settles the debt of each region that is held: from its feed, or by moving its level.
    pub fn move_levels<const D: usize>(&mut self, setting: &Setting<D>, state: &mut Filling, cells: &Cover<D>) {
        self.vent(setting, state, cells);
        self.add_up(setting.grid(), state, cells, |_| 0.0);
        for c in cells.cells().filter(|&c| self.held_at(c).is_some()) {
            state.mass[c] = state.capacity(c);
        }
        for number in 0..self.regions.len() {
            let Region { contact, top, hold: Hold::Held, debt, .. } = self.regions[number] else { continue };
            let returned = if contact == Contact::Air { std::mem::take(&mut state.spilled) } else { 0.0 };
            let mut left = if contact == Contact::Feed {
                debt
            } else {
                self.move_level(setting, state, (Some(number), contact), debt - returned, false)
            };
            if contact == Contact::Air && left < 0.0 {
                left = self.move_level(setting, state, (Some(number), contact), left, true);
                state.spilled = -left;
            }
            state.fed += returned;
            if contact == Contact::Feed || contact == Contact::Air && left < 0.0 {
                state.fed += left;
            } else {
                state.mass[top] -= left * setting.grid().inverse_volume(top);
            }
        }
        self.name_pockets(state, cells);
    }

    /// Finds room for a `mass` (kg) that melting has pressed out of closed mush: in the cavities that have begun to melt, then
    /// in the pipe, then outside, by a feed if there is one.
    pub fn take_in<const D: usize>(&mut self, setting: &Setting<D>, state: &mut Filling, mass: f64) {
        let debt = self.move_level(setting, state, (None, Contact::Cavity), -mass, false);
        let left = -self.move_level(setting, state, (None, Contact::Air), debt, true);
        state.fed -= left;
        if setting.cast.cells().all(|c| setting.opening[c] != Setting::<D>::FED) {
            state.spilled += left;
        }
    }

    /// Drains a region layer by layer, from the highest cells that its gas can reach; or, if it has a surplus, fills
    /// its void from the lowest. What `spills` over the rim runs into any pipe, molten or not. With no region, it fills
    /// any void of that contact. Returns the debt that is left.
    fn move_level<const D: usize>(
        &mut self,
        setting: &Setting<D>,
        state: &mut Filling,
        (number, contact): (Option<usize>, Contact),
        mut debt: f64,
        spills: bool,
    ) -> f64 {
        let (grid, drains) = (setting.grid(), debt > 0.0);
        let per_height = debt.signum() / SAME_HEIGHT;
        let entry = |c: Cell| ((per_height * setting.height[c]).round() as i64, c.coordinates());
        // The share of a cell that the level can pass.
        let room = |state: &mut Filling, c: Cell| match drains {
            true if number.is_some_and(|n| self.pools.number(c) == number || self.plug[c] == (n + 1) as f64) => {
                state.filled(c)
            }
            false if spills || state.liquid[c] > SOLID_BELOW => state.void(contact)[c],
            _ => 0.0,
        };
        let own = self.surfaces[self.surfaces.partition_point(|surface| Some(surface.0) < number)..]
            .iter()
            .take_while(|surface| Some(surface.0) == number);
        self.queue.clear();
        for c in own.map(|surface| surface.1) {
            let near = neighbours(c, grid).filter(|_| !drains).chain([c]);
            self.queue.extend(near.filter(|&c| room(state, c) > 0.0).map(entry));
        }
        let plugs = self
            .plugs
            .iter()
            .copied()
            .filter(|&c| drains && room(state, c) > 0.0 && super::regions::contact(setting, state, c) == contact);
        self.queue.extend(plugs.map(entry));
        if !drains && (spills || number.is_none()) {
            self.queue.extend(setting.cast.cells().filter(|&c| room(state, c) > 0.0).map(entry));
        }
        // Each pass fills or empties a layer, or settles the debt.
        while let Some(&(height, _)) = self.queue.peek().filter(|_| debt != 0.0) {
            self.layer.clear();
            while let Some((_, at)) = self.queue.peek().copied().filter(|next| next.0 >= height - 1) {
                self.queue.pop();
                if self.layer.last() != Some(&grid.cell(at)) {
                    self.layer.push(grid.cell(at));
                }
            }
            let mass = |state: &mut Filling, c: Cell| room(state, c) * (1.0 - state.pores[c]) * state.density[c];
            let most: f64 = self.layer.iter().map(|&c| grid.volume(c) * mass(state, c)).sum();
            let share = (debt.abs() / most).min(1.0);
            for &c in &self.layer {
                let (passed, before) = (share * room(state, c), state.capacity(c));
                match (drains, share == 1.0) {
                    (true, true) => state.empty(c, contact),
                    (true, false) => state.void(contact)[c] += passed,
                    (false, _) => state.void(contact)[c] -= passed,
                }
                state.mass[c] += state.capacity(c) - before;
            }
            debt = if share < 1.0 { 0.0 } else { debt - most.copysign(debt) };
            let next = self.layer.iter().flat_map(|&c| neighbours(c, grid));
            self.queue.extend(next.filter(|&c| room(state, c) > 0.0).map(entry));
        }
        debt
    }
}
