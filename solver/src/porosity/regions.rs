//! The regions of liquid and loose mush, and the pipe and the cavities that form as they are drawn on.
//!
//! A region that touches a feed, the air or a cavity is held at that pressure, and gives whatever the mush draws. Its
//! level moves within the step, or two such regions would overshoot as they drain into each other. Any
//! other is a pocket, which finds its own pressure, until that falls to where its highest open liquid cavitates.

use std::collections::BinaryHeap;

use meltfront_mesh::{Cell, Cover, Field, Grid, Side};

use super::darcy::Darcy;
use super::{Filling, Setting};
use crate::medium::SOLID_BELOW;
use crate::pools::Pools;

/// Heights that differ by less than this are one layer, m.
const SAME_HEIGHT: f64 = 1e-9;

/// What a cell touches, in rising order of its say over its region's pressure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Contact {
    Nothing,
    /// Nothing, but it is wholly liquid, so a cavity could open there.
    Liquid,
    Cavity,
    Air,
    Feed,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Hold {
    Held,
    /// It finds its own pressure.
    Free,
    /// So it does for the rest of the step, because it ran dry or its cavity would have shrunk.
    Released,
}

struct Region {
    contact: Contact,
    /// Its highest cell with that contact.
    top: Cell,
    /// `P` if it is held, Pa.
    head: f64,
    hold: Hold,
    /// Its volume, m³, and the height of its lowest cell, m.
    volume: f64,
    bottom: f64,
    /// How many cells have its contact.
    surface_cells: f64,
    /// The mass that it has room for, and how much of that it lacks, kg.
    capacity: f64,
    debt: f64,
}

pub(super) struct Regions {
    pools: Pools,
    regions: Vec<Region>,
    /// The cells that have their region's contact, region by region.
    surfaces: Vec<(usize, Cell)>,
    /// The cells that a level may pass next, by height and place, and those that it is passing.
    queue: BinaryHeap<(i64, [usize; 3])>,
    layer: Vec<Cell>,
}

/// The height of the top of what a cell holds, m.
pub(super) fn level<const D: usize>(setting: &Setting<D>, state: &Filling, c: Cell) -> f64 {
    setting.height[c] + (state.filled(c) - 0.5) * thickness(setting, c)
}

fn thickness<const D: usize>(setting: &Setting<D>, c: Cell) -> f64 {
    let upright: f64 = (0..D).map(|axis| setting.up[axis].abs() * setting.grid().width(c, axis)).sum();
    if upright > 0.0 { upright } else { setting.grid().width(c, 0) }
}

fn neighbours<const D: usize>(c: Cell, grid: &Grid<D>) -> impl Iterator<Item = Cell> {
    Side::all(D).filter_map(move |side| grid.neighbour(c, side))
}

fn contact<const D: usize>(setting: &Setting<D>, state: &Filling, c: Cell) -> Contact {
    let is_empty = |void: &Field, other: Cell| void[other] > 0.0 && state.filled(other) == 0.0;
    let touches = |void: &Field| {
        void[c] > 0.0 || (0..D).any(|axis| is_empty(void, c.below(axis)) || is_empty(void, c.above(axis)))
    };
    match setting.opening[c] {
        opening if opening == Setting::<D>::FED => Contact::Feed,
        opening if opening == Setting::<D>::FREE || touches(&state.pipe) => Contact::Air,
        _ if touches(&state.cavity) => Contact::Cavity,
        _ if state.liquid[c] >= 1.0 - SOLID_BELOW => Contact::Liquid,
        _ => Contact::Nothing,
    }
}

impl Filling {
    fn void(&mut self, contact: Contact) -> &mut Field {
        if contact == Contact::Air { &mut self.pipe } else { &mut self.cavity }
    }

    /// Empties a cell, so that [`Filling::filled`] is exactly zero.
    fn empty(&mut self, c: Cell, contact: Contact) {
        self.void(contact)[c] += self.filled(c);
        self.cavity[c] = 1.0 - self.pipe[c];
    }
}

impl Regions {
    pub fn new<const D: usize>(grid: &Grid<D>) -> Self {
        Self {
            pools: Pools::new(grid),
            regions: Vec::new(),
            surfaces: Vec::new(),
            queue: BinaryHeap::new(),
            layer: Vec::new(),
        }
    }

    /// Finds the regions among the cells that `darcy` covers. `cavitation` gives the pressure at which a cell's liquid gives off gas.
    pub fn find<const D: usize>(
        &mut self,
        setting: &Setting<D>,
        state: &Filling,
        darcy: &Darcy<D>,
        cavitation: impl Fn(Cell) -> f64,
    ) {
        // A riser feeds the mush that it touches, however dense.
        let joins = |c| setting.opening[c] == Setting::<D>::FED || setting.is_loose(state.liquid[c]);
        let cells = darcy.cells();
        self.pools.find(cells, |c| darcy.is_wet(c) && joins(c) && state.filled(c) > 0.0, |_, _| true);
        self.regions.clear();
        self.surfaces.clear();
        for (number, c) in cells.cells().filter_map(|c| Some((self.pools.number(c)?, c))) {
            let contact = contact(setting, state, c);
            if number == self.regions.len() {
                self.regions.push(Region {
                    contact,
                    top: c,
                    head: 0.0,
                    hold: Hold::Free,
                    volume: 0.0,
                    bottom: f64::MAX,
                    surface_cells: 0.0,
                    capacity: 0.0,
                    debt: 0.0,
                });
            }
            let region = &mut self.regions[number];
            if (contact, setting.height[c]) > (region.contact, setting.height[region.top]) {
                (region.contact, region.top) = (contact, c);
            }
            (region.volume, region.bottom) =
                (region.volume + setting.grid().volume(c), region.bottom.min(setting.height[c]));
            if contact > Contact::Liquid {
                self.surfaces.push((number, c));
            }
        }
        self.surfaces.retain(|&(number, c)| contact(setting, state, c) == self.regions[number].contact);
        let pockets = self.regions.iter().enumerate().filter(|(_, region)| region.contact == Contact::Liquid);
        self.surfaces.extend(pockets.map(|(number, region)| (number, region.top)));
        self.surfaces.sort_by_key(|surface| surface.0);
        self.surfaces.iter().for_each(|&(number, _)| self.regions[number].surface_cells += 1.0);
        for region in &mut self.regions {
            let pressure = if region.contact >= Contact::Air {
                setting.ambient
            } else {
                cavitation(region.top).min(setting.ambient)
            };
            region.head = pressure + setting.weight * level(setting, state, region.top);
            region.hold = if region.contact > Contact::Liquid { Hold::Held } else { Hold::Free };
        }
    }

    /// `P` of a cell that is held.
    pub fn held_at(&self, c: Cell) -> Option<f64> {
        self.pools
            .number(c)
            .map(|number| &self.regions[number])
            .filter(|region| region.hold == Hold::Held)
            .map(|region| region.head)
    }

    /// Whether a feed fixes a cell's pressure.
    pub fn is_fed(&self, c: Cell) -> bool {
        self.pools.number(c).is_some_and(|number| self.regions[number].contact == Contact::Feed)
    }

    /// The cells at each level that is held: with its `P` at the start of the step, and their share of the mass that it gives
    /// as that falls, kg/Pa. A region's mean section stands for the area of its level.
    pub fn levels<const D: usize>(&self, setting: &Setting<D>) -> impl Iterator<Item = (Cell, f64, f64)> {
        let surfaces = self.surfaces.iter().map(|&(number, c)| (&self.regions[number], c));
        surfaces.filter(|(region, _)| region.hold == Hold::Held && region.contact != Contact::Feed).map(
            |(region, c)| {
                let area =
                    region.volume / (setting.height[region.top] - region.bottom + thickness(setting, region.top));
                (
                    c,
                    region.head,
                    setting.melt.material.density * area / (setting.weight.max(1.0) * region.surface_cells),
                )
            },
        )
    }

    /// Opens a cavity in each pocket for which `must`, given its top cell and the `P` at which that cavitates.
    /// Returns whether there was any.
    pub fn cavitate(&mut self, must: impl Fn(Cell, f64) -> bool) -> bool {
        let pockets =
            self.regions.iter_mut().filter(|region| region.contact == Contact::Liquid && region.hold == Hold::Free);
        pockets.filter(|pocket| must(pocket.top, pocket.head)).map(|pocket| pocket.hold = Hold::Held).count() > 0
    }

    /// Adds up each region, when its cells have lost a further `drawn` (kg) each.
    fn add_up<const D: usize>(
        &mut self,
        grid: &Grid<D>,
        state: &Filling,
        cells: &Cover<D>,
        drawn: impl Fn(Cell) -> f64,
    ) {
        self.regions.iter_mut().for_each(|region| (region.capacity, region.debt) = (0.0, 0.0));
        for (number, c) in cells.cells().filter_map(|c| Some((self.pools.number(c)?, c))) {
            self.regions[number].capacity += grid.volume(c) * state.capacity(c);
            self.regions[number].debt += grid.volume(c) * state.debt(c) + drawn(c);
        }
    }

    /// Lets go of each cavity that would shrink, given what is `drawn` from each cell. If there is none, lets go of each region
    /// that cannot give that much, and empties it. Returns whether there was any.
    pub fn release<const D: usize>(
        &mut self,
        grid: &Grid<D>,
        state: &mut Filling,
        cells: &Cover<D>,
        drawn: impl Fn(&Filling, Cell) -> f64,
    ) -> bool {
        self.add_up(grid, state, cells, |c| drawn(state, c));
        let is_held = |region: &Region| region.hold == Hold::Held && region.contact != Contact::Feed;
        let shrinking = self
            .regions
            .iter_mut()
            .filter(|region| is_held(region) && region.contact < Contact::Air && region.debt < 0.0);
        if shrinking.map(|region| region.hold = Hold::Released).count() > 0 {
            return true;
        }
        let runs_dry = |region: &Region| is_held(region) && region.debt > region.capacity;
        if self.regions.iter().any(runs_dry) {
            let members = cells.cells().filter_map(|c| Some((&self.regions[self.pools.number(c)?], c)));
            members.filter(|member| runs_dry(member.0)).for_each(|(region, c)| state.empty(c, region.contact));
        }
        self.regions.iter_mut().filter(|region| runs_dry(region)).map(|region| region.hold = Hold::Released).count() > 0
    }

    /// Settles the debt of each region that is held: from its feed, or by moving its level.
    pub fn move_levels<const D: usize>(&mut self, setting: &Setting<D>, state: &mut Filling, cells: &Cover<D>) {
        self.add_up(setting.grid(), state, cells, |_| 0.0);
        for c in cells.cells().filter(|&c| self.held_at(c).is_some()) {
            state.mass[c] = state.capacity(c);
        }
        for number in 0..self.regions.len() {
            let Region { contact, top, hold: Hold::Held, debt, .. } = self.regions[number] else { continue };
            let left = if contact == Contact::Feed { debt } else { self.move_level(setting, state, number) };
            if contact == Contact::Feed || contact == Contact::Air && left < 0.0 {
                state.fed += left;
            } else {
                state.mass[top] -= left * setting.grid().inverse_volume(top);
            }
        }
    }

    /// Drains a region layer by layer, from the highest cells that its gas can reach; or, if it has a surplus, fills
    /// its void from the lowest. Returns the debt that is left.
    fn move_level<const D: usize>(&mut self, setting: &Setting<D>, state: &mut Filling, number: usize) -> f64 {
        let Region { contact, mut debt, .. } = self.regions[number];
        let (grid, drains) = (setting.grid(), debt > 0.0);
        let per_height = debt.signum() / SAME_HEIGHT;
        let entry = |c: Cell| ((per_height * setting.height[c]).round() as i64, c.coordinates());
        // The share of a cell that the level can pass.
        let room = |state: &mut Filling, c: Cell| match drains {
            true if self.pools.number(c) == Some(number) => state.filled(c),
            false if state.liquid[c] > SOLID_BELOW => state.void(contact)[c],
            _ => 0.0,
        };
        let own = self.surfaces[self.surfaces.partition_point(|surface| surface.0 < number)..]
            .iter()
            .take_while(|surface| surface.0 == number);
        self.queue.clear();
        for c in own.map(|surface| surface.1) {
            let near = neighbours(c, grid).filter(|_| !drains).chain([c]);
            self.queue.extend(near.filter(|&c| room(state, c) > 0.0).map(entry));
        }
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
