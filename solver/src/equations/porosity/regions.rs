//! The regions of liquid and loose mush, and what holds the pressure of each.
//!
//! A region that touches a feed, the air or a cavity is held at that pressure, and gives whatever the mush draws. Its
//! level moves within the step, or two such regions would overshoot as they drain into each other. Any
//! other is a pocket, which finds its own pressure, until that falls to where its top cavitates.

use std::collections::BinaryHeap;

use meltfront_mesh::{Cell, Cover, Field, Grid, Side};

use super::darcy::Darcy;
use super::{Filling, Setting};
use crate::operators::Pools;

/// A pocket opens a cavity if it is this liquid anywhere. In a slurry the grains hold the bubbles apart, as pores.
const CAVITATES_FROM: f64 = 0.99;

/// What a cell touches, in rising order of its say over its region's pressure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Contact {
    Nothing,
    Cavity,
    Air,
    Feed,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Hold {
    Held,
    /// It finds its own pressure.
    Free,
    /// So it does for the rest of the step, because it ran dry or its cavity would have shrunk.
    Released,
}

pub(super) struct Region {
    pub contact: Contact,
    /// Its highest cell with that contact.
    pub top: Cell,
    /// `P` if it is held, Pa.
    head: f64,
    pub hold: Hold,
    /// Its volume, m³, and the height of its lowest cell, m.
    pub volume: f64,
    bottom: f64,
    /// Its greatest liquid fraction.
    wettest: f64,
    /// The name of its cavity; zero if it has none.
    pub pocket: f64,
    /// How many cells have its contact.
    surface_cells: f64,
    /// The mass that it has room for, and how much of that it lacks, kg.
    capacity: f64,
    pub debt: f64,
}

pub(super) struct Regions {
    pub pools: Pools,
    pub regions: Vec<Region>,
    /// The cells that have their region's contact, region by region.
    pub surfaces: Vec<(usize, Cell)>,
    /// In the metal between a pocket and its cavity, one more than the number of that region; and those cells.
    pub plug: Field,
    pub plugs: Vec<Cell>,
    /// The cells that a level may pass next, by height and place, and those that it is passing.
    pub queue: BinaryHeap<(i64, [usize; 3])>,
    pub layer: Vec<Cell>,
}

/// The height of the top of what a cell holds, m.
pub(super) fn level<const D: usize>(setting: &Setting<D>, state: &Filling, c: Cell) -> f64 {
    setting.height[c] + (state.filled(c) - 0.5) * thickness(setting, c)
}

fn thickness<const D: usize>(setting: &Setting<D>, c: Cell) -> f64 {
    let upright: f64 = (0..D).map(|axis| setting.up[axis].abs() * setting.grid().width(c, axis)).sum();
    if upright > 0.0 { upright } else { setting.grid().width(c, 0) }
}

pub(super) fn neighbours<const D: usize>(c: Cell, grid: &Grid<D>) -> impl Iterator<Item = Cell> {
    Side::all(D).filter_map(move |side| grid.neighbour(c, side))
}

pub(super) fn contact<const D: usize>(setting: &Setting<D>, state: &Filling, c: Cell) -> Contact {
    let is_empty = |void: &Field, other: Cell| void[other] > 0.0 && state.filled(other) == 0.0;
    let touches = |void: &Field| {
        void[c] > 0.0 || (0..D).any(|axis| is_empty(void, c.below(axis)) || is_empty(void, c.above(axis)))
    };
    match setting.opening[c] {
        opening if opening == Setting::<D>::FED => Contact::Feed,
        opening if opening == Setting::<D>::FREE || touches(&state.pipe) => Contact::Air,
        _ if touches(&state.cavity) => Contact::Cavity,
        _ => Contact::Nothing,
    }
}

impl Filling {
    pub(super) fn void(&mut self, contact: Contact) -> &mut Field {
        if contact == Contact::Air { &mut self.pipe } else { &mut self.cavity }
    }

    /// Empties a cell, so that [`Filling::filled`] is exactly zero.
    pub(super) fn empty(&mut self, c: Cell, contact: Contact) {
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
            plug: grid.field(),
            plugs: Vec::new(),
            queue: BinaryHeap::new(),
            layer: Vec::new(),
        }
    }

    /// Finds the regions among the cells that `darcy` covers. `cavitation` gives the pressure at which a cell's liquid gives off gas.
    pub fn find<const D: usize>(
        &mut self,
        setting: &Setting<D>,
        state: &mut Filling,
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
                    wettest: 0.0,
                    pocket: 0.0,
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
            (region.wettest, region.pocket) = (region.wettest.max(state.liquid[c]), region.pocket.max(state.pocket[c]));
            if contact > Contact::Nothing {
                self.surfaces.push((number, c));
            }
        }
        self.surfaces.retain(|&(number, c)| contact(setting, state, c) == self.regions[number].contact);
        let pockets = self.regions.iter().enumerate().filter(|(_, region)| region.contact == Contact::Nothing);
        self.surfaces.extend(pockets.map(|(number, region)| (number, region.top)));
        self.follow_cavities(setting, state, cells);
        self.surfaces.sort_by_key(|surface| surface.0);
        self.surfaces.iter().for_each(|&(number, _)| self.regions[number].surface_cells += 1.0);
        for region in &mut self.regions {
            let pressure = if region.contact >= Contact::Air {
                setting.ambient
            } else {
                cavitation(region.top).min(setting.ambient)
            };
            region.head = pressure + setting.weight * level(setting, state, region.top);
            region.hold = if region.contact > Contact::Nothing { Hold::Held } else { Hold::Free };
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
        let pockets = self.regions.iter_mut().filter(|region| {
            region.contact == Contact::Nothing && region.hold == Hold::Free && region.wettest >= CAVITATES_FROM
        });
        pockets.filter(|pocket| must(pocket.top, pocket.head)).map(|pocket| pocket.hold = Hold::Held).count() > 0
    }

    /// Adds up each region, when its cells have lost a further `drawn` (kg) each.
    pub(super) fn add_up<const D: usize>(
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
}
