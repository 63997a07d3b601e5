//! A free surface that falls and rises on the fixed grid, to make up shrinkage that has no feed.
//!
//! Each column under the surface has a top cell, which is between half and one and a half times full. A pool draws its
//! demand from its highest columns, so that its surface stays level. A column gives the liquid of its highest wholly
//! liquid cell, or else of its wettest loose mush, and what lies above that sinks to take its place (mass feeding). A top
//! cell that would be less than half full joins the cell below, and leaves the domain.
//!
//! Metal that melts takes its volume back the same way, into the lowest columns; a top cell that is too full then spills into
//! the cell above, which joins the domain again. Columns of liquid that have come to differ in height level out.

use meltfront_mesh::{AnyField, Cell, Cover, Field, Grid, Real, Side};

use super::Flow;
use super::feeding::Feeding;
use crate::operators::Pools;
use crate::problem::{FlowCondition, Problem};
use crate::state::{AT_SURFACE, Domain, Heat, Medium, Part, Remap, SOLID_BELOW, Thermal};

/// The most of a cell, or of its liquid, that may leave in a step.
const MOST_GIVEN: f64 = 0.4;

/// Mush gives liquid where it has this share of the liquid fraction of its column's wettest cell, or more.
const WETTEST: f64 = 0.9;

/// A top cell spills once it has this share of the cell above to spare. More than a half, so that it does not fall straight back.
const SPILLS_AT: f64 = 0.6;

/// The most of a cell that levelling moves in a step. The next step delivers it, however short that has to be.
const MOST_LEVELLED: f64 = 0.02;

struct Column {
    top: Cell,
    /// Its top cell at time zero, which it cannot rise past.
    ceiling: Cell,
    /// The pool it can give to, and the liquid fraction of its wettest cell.
    source: Option<(usize, f64)>,
    /// The sum over its cells of their weight as givers, m³.
    weights: f64,
    /// Of its surface, m.
    height: f64,
    /// m².
    area: f64,
    /// What it can give in a step, and could if it were liquid, m³.
    most: f64,
    most_if_liquid: f64,
    /// What it can take, m³.
    room: f64,
    /// What it gives, or if negative takes, m³.
    given: f64,
}

pub(super) struct Surface {
    up: Side,
    columns: Vec<Column>,
    /// The columns that can give, pool by pool.
    order: Vec<usize>,
    /// How far the surface is to fall in the step, over how far it may.
    pub fall: f64,
    /// Whether a column holds more than fits under its ceiling.
    pub overflows: bool,
}

/// The share of a cell that its material fills.
fn content<const D: usize>(medium: &Medium<D>, c: Cell) -> f64 {
    1.0 - medium.composition.gap(c, medium.body(c).material.density_ratio())
}

impl Column {
    /// The cells that can sink, from the top down to the first that is wholly liquid.
    fn loose<const D: usize>(&self, up: Side, medium: &Medium<D>, fraction: &Field) -> impl Iterator<Item = Cell> {
        let liquid = medium.body(self.top).material.liquid.as_ref();
        let (mark, least) = (medium.marks[self.top], 1.0 - liquid.map_or(0.0, |liquid| liquid.critical_solid_fraction));
        let below =
            move |&c: &Cell| medium.grid.neighbour(c, up.opposite()).filter(|_| fraction[c] < 1.0 - SOLID_BELOW);
        std::iter::successors(Some(self.top), below)
            .take_while(move |&c| medium.marks[c] == mark && fraction[c] >= least - SOLID_BELOW)
    }

    /// A cell's weight as a giver, m³.
    fn weight<const D: usize>(&self, grid: &Grid<D>, pools: &Pools, fraction: &Field, c: Cell) -> f64 {
        let Some((_, wettest)) = self.source.filter(|source| pools.number(c) == Some(source.0)) else { return 0.0 };
        let share = match wettest >= 1.0 - SOLID_BELOW {
            true => f64::from(fraction[c] == wettest),
            false => (fraction[c] / wettest - WETTEST).max(0.0) / (1.0 - WETTEST),
        };
        share * grid.volume(c)
    }

    fn survey<const D: usize>(&mut self, up: Side, medium: &Medium<D>, pools: &Pools, fraction: &Field) {
        let (grid, top, content) = (&*medium.grid, self.top, content(medium, self.top));
        let wettest = self.loose(up, medium, fraction).max_by(|&a, &b| fraction[a].total_cmp(&fraction[b]));
        self.source =
            wettest.filter(|&c| fraction[c] > SOLID_BELOW).and_then(|c| Some((pools.number(c)?, fraction[c])));
        self.weights = self.loose(up, medium, fraction).map(|c| self.weight(grid, pools, fraction, c)).sum();
        self.most_if_liquid =
            self.loose(up, medium, fraction).map(|c| MOST_GIVEN * grid.volume(c)).fold(f64::MAX, f64::min);
        self.most = self
            .most_if_liquid
            .min(MOST_GIVEN * self.weights * self.source.map_or(0.0, |source| source.1) * content.min(1.0));
        self.room = self.most;
        // A top cell on a floor has nothing to join, and stays half full.
        if self.below(up, medium, fraction).is_none() {
            self.most = self.most.min((content - 0.5).max(0.0) * grid.volume(top));
        }
        self.height = -up.inward() * grid.centre(top)[up.axis] + (content - 0.5) * grid.width(top, up.axis);
        (self.area, self.given) = (grid.volume(top) / grid.width(top, up.axis), 0.0);
    }

    /// The cell that the top one can join.
    fn below<const D: usize>(&self, up: Side, medium: &Medium<D>, fraction: &Field) -> Option<Cell> {
        let liquid = medium.body(self.top).material.liquid.as_ref()?;
        let joins = |&c: &Cell| {
            medium.marks[c] == medium.marks[self.top]
                && 1.0 - fraction[c] <= liquid.critical_solid_fraction + SOLID_BELOW
        };
        medium.grid.neighbour(self.top, up.opposite()).filter(joins)
    }

    /// Whether its surface is open liquid, which flows to find its level.
    fn is_open(&self, fraction: &Field) -> bool {
        fraction[self.top] >= 1.0 - SOLID_BELOW
    }
}

impl Surface {
    pub fn new<const D: usize>(problem: &Problem, domain: &Domain, medium: &Medium<D>) -> Option<Self> {
        let up = problem.top().filter(|_| problem.has_falling_surface())?;
        let faces = domain.faces(problem, FlowCondition::is_free);
        let tops = faces.filter(|face| face.side == up && medium.body(face.cell).material.shrinks());
        let columns: Vec<_> = tops
            .map(|face| Column {
                top: face.cell,
                ceiling: face.cell,
                source: None,
                weights: 0.0,
                height: 0.0,
                area: 0.0,
                most: 0.0,
                most_if_liquid: 0.0,
                room: 0.0,
                given: 0.0,
            })
            .collect();
        Some(Self { up, order: Vec::with_capacity(columns.len()), columns, fall: 0.0, overflows: false })
    }

    /// Takes the pools' demands (m³/s) from the columns, and marks the cells that those reach as `connected`.
    /// Open liquid makes up the share `levelling` of its differences in height.
    pub fn supply<const D: usize>(
        &mut self,
        (medium, fraction): (&Medium<D>, &Field),
        (pools, cells): (&mut Pools, &Cover<D>),
        [demand, connected]: [&mut Field; 2],
        [dt, levelling]: [f64; 2],
    ) {
        let Self { up, columns, order, fall, .. } = self;
        for column in columns.iter_mut() {
            column.survey(*up, medium, pools, fraction);
            demand[column.top] = 0.0;
        }
        pools.add_up(cells.cells().map(|c| (c, [dt * demand[c], 0.0])));
        let pool_of = |column: &Column| column.source.map(|source| source.0);
        order.clear();
        order.extend((0..columns.len()).filter(|&n| columns[n].source.is_some() && columns[n].room > 0.0));
        order.sort_unstable_by_key(|&n| (pool_of(&columns[n]), n));
        *fall = 0.0;
        let mut rest = &order[..];
        while let Some(pool) = rest.first().and_then(|&first| pool_of(&columns[first])) {
            let own;
            (own, rest) = rest.split_at(rest.partition_point(|&n| pool_of(&columns[n]) == Some(pool)));
            let (wanted, total) =
                (pools.totals_of(pool)[0], |of: fn(&Column) -> f64| own.iter().map(|&n| of(&columns[n])).sum::<f64>());
            *fall = fall.max(wanted.abs() / total(|column| column.most_if_liquid));
            // What the columns cannot give or take now stays as a gap.
            let (most, room) = (total(|column| column.most), total(|column| column.room));
            let given = wanted.clamp(-room, most);
            let is_fed = wanted <= 0.0 || most > 0.0;
            pools.set_totals(pool, [if wanted == 0.0 { 1.0 } else { given / wanted }, f64::from(is_fed)]);
            share_out(columns, own, given, |column, level| {
                let above = column.area * (column.height - level);
                if given > 0.0 { above.clamp(0.0, column.most) } else { above.clamp(-column.room, 0.0) }
            });
            let open = || own.iter().map(|&n| &columns[n]).filter(|column| column.is_open(fraction));
            let [top, bottom] =
                [1.0, -1.0].map(|sense| open().map(|column| sense * column.height).fold(f64::MIN, f64::max));
            let most =
                MOST_LEVELLED * open().map(|column| medium.grid.width(column.top, up.axis)).fold(f64::MAX, f64::min);
            *fall = fall.max(levelling * (top + bottom) / (2.0 * most));
            share_out(columns, own, 0.0, |column, level| {
                let above = column.height - column.given / column.area - level;
                let levelled = column.area * (levelling * above).clamp(-most, most);
                let [least, most] = [-column.room, column.most].map(|limit| limit - column.given);
                if column.is_open(fraction) { levelled.clamp(least, most) } else { 0.0 }
            });
        }
        connected.clear();
        for c in cells.cells() {
            let [share, is_fed] = pools.totals(c).unwrap_or_default();
            (connected[c], demand[c]) = (is_fed, is_fed * share * demand[c]);
        }
        for column in columns.iter() {
            connected[column.top] = AT_SURFACE;
            for c in column.loose(*up, medium, fraction).filter(|_| column.given != 0.0) {
                demand[c] -= column.given / dt * column.weight(&medium.grid, pools, fraction, c) / column.weights;
            }
        }
    }
}

/// Adds a `volume` to what some columns give, at the level where their offers add up to it. An offer falls as the level rises.
fn share_out(columns: &mut [Column], own: &[usize], volume: f64, offer: impl Fn(&Column, f64) -> f64) {
    let total = |level: f64| own.iter().map(|&n| offer(&columns[n], level)).sum::<f64>();
    let ends =
        own.iter().map(|&n| [-2.0, 2.0].map(|sense| columns[n].height + sense * columns[n].room / columns[n].area));
    let (mut low, mut high) =
        ends.fold((f64::MAX, f64::MIN), |(low, high), ends| (low.min(ends[0]), high.max(ends[1])));
    for _ in 0..40 {
        let middle = 0.5 * (low + high);
        (low, high) = if total(middle) > volume { (middle, high) } else { (low, middle) };
    }
    // Between the two levels the offers are straight lines, so this meets the volume to rounding.
    let (at_low, at_high) = (total(low), total(high));
    let part = if at_low > at_high { ((at_low - volume) / (at_low - at_high)).clamp(0.0, 1.0) } else { 0.0 };
    for &n in own {
        columns[n].given += (1.0 - part) * offer(&columns[n], low) + part * offer(&columns[n], high);
    }
}

/// Moves a `share` of all that one cell holds into another.
fn pour<const D: usize>(problem: &Problem, medium: &mut Medium<D>, heat: &mut Heat, [from, to]: [Cell; 2], share: f64) {
    let (ratio, empty) = (medium.grid.volume(from) / medium.grid.volume(to), medium.body(from).outline.melted);
    let pour = |field: &mut dyn AnyField, empty: f64| {
        let moved = share * (field.get(from) - empty);
        field.set(from, field.get(from) - moved);
        field.set(to, field.get(to) + ratio * moved);
    };
    pour(&mut heat.enthalpy.now, empty);
    pour(&mut heat.conduction.now, 0.0);
    medium.composition.visit(problem, &mut |declaration, amount| {
        if declaration.remap == Remap::Amount {
            amount.present(&mut |_, field| pour(field, 0.0));
        }
    });
}

impl<const D: usize, R: Real> Flow<D, R> {
    /// How far the surface is to fall in the step, over how far it may.
    pub fn fall(&self) -> f64 {
        self.feeding.as_ref().and_then(|feeding| feeding.surface.as_ref()).map_or(0.0, |surface| surface.fall)
    }

    /// Whether a surface has risen above the mesh.
    pub fn overflows(&self) -> bool {
        self.feeding.as_ref().and_then(|feeding| feeding.surface.as_ref()).is_some_and(|surface| surface.overflows)
    }

    /// After an accepted step, lets the columns sink into the room that the next one's flow will leave, or rise to make room
    /// for what it will bring. Returns whether anything moved, and whether a cell left or joined the domain.
    pub(super) fn sink(&mut self, Thermal { heat, medium, .. }: &mut Thermal<D>) -> [bool; 2] {
        let Some(Feeding { surface: Some(surface), demand, .. }) = &mut self.feeding else { return [false; 2] };
        let (grid, up, mut has_moved, mut has_changed) = (&*self.grid, surface.up, false, false);
        surface.overflows = false;
        for column in surface.columns.iter_mut().filter(|column| column.given != 0.0) {
            let share = |heat: &Heat, c| column.weight(grid, &self.pools, &heat.liquid_fraction, c) / column.weights;
            // From the bottom up, each cell takes from the one above all that it and those under it are to give.
            let lowest = column.loose(up, medium, &heat.liquid_fraction).filter(|&c| share(heat, c) > 0.0).last();
            let (mut c, mut room) = (lowest.unwrap_or(column.top), 0.0);
            while let Some(above) = grid.neighbour(c, up).filter(|_| c != column.top) {
                room += column.given * share(heat, c);
                let [from, to] = if room > 0.0 { [above, c] } else { [c, above] };
                pour(&self.problem, medium, heat, [from, to], room.abs() / (content(medium, from) * grid.volume(from)));
                c = above;
            }
            has_moved = true;
            let left = content(medium, c) - column.given * share(heat, c) * grid.inverse_volume(c);
            let spare = (left - 1.0) * grid.volume(c);
            if let Some(below) = column.below(up, medium, &heat.liquid_fraction).filter(|_| left < 0.5) {
                pour(&self.problem, medium, heat, [c, below], 1.0);
                (medium.marks[c], medium.composition.fed[below], has_changed) = (0.0, AT_SURFACE, true);
                (medium.composition.open[c], heat.potential_rate[c]) = (0.0, 0.0);
                demand[below] += std::mem::take(&mut demand[c]);
            } else if c == column.ceiling {
                surface.overflows |= spare > SPILLS_AT * grid.volume(c);
            } else if let Some(above) = grid.neighbour(c, up).filter(|&above| spare > SPILLS_AT * grid.volume(above)) {
                let poured = spare / (content(medium, c) * grid.volume(c));
                pour(&self.problem, medium, heat, [c, above], poured);
                (medium.marks[above], has_changed) = (medium.marks[c], true);
                (medium.composition.fed[c], medium.composition.fed[above]) = (1.0, AT_SURFACE);
                (medium.composition.open[above], heat.potential[above]) =
                    (medium.composition.open[c], heat.potential[c]);
            }
        }
        [has_moved, has_changed]
    }

    /// Finds each column's top among the cells that are in the domain, and opens just those to the flow.
    pub fn follow_surface(&mut self, thermal @ Thermal { medium, .. }: &Thermal<D>) {
        let Some(Feeding { surface: Some(Surface { up, columns, .. }), .. }) = &mut self.feeding else { return };
        for Column { top, ceiling, .. } in columns {
            let mut downwards = std::iter::successors(Some(*ceiling), |&c| self.grid.neighbour(c, up.opposite()));
            *top = downwards.find(|&c| medium.marks[c] != 0.0).unwrap_or(*ceiling);
        }
        self.viscosity.set(thermal);
    }

    /// Leads the flux round the cells that have just been closed.
    pub(super) fn divert(&mut self, thermal: &Thermal<D>) {
        self.passages.find(thermal);
        self.find_exchange(false);
        // If that has cut a pool in two, neither part can have more than it gives.
        self.pools.find_among(&self.passages);
        let Some(Feeding { demand, .. }) = &mut self.feeding else { return };
        let (grid, cells) = (&*self.grid, &self.passages.cells);
        self.pools.add_up(cells.cells().map(|c| (c, [demand[c], grid.volume(c)])));
        for c in cells.cells() {
            demand[c] = self.pools.totals(c).map_or(0.0, |[net, volume]| demand[c] - net * grid.volume(c) / volume);
        }
        self.project();
    }
}
