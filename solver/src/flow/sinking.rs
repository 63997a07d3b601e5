//! A free surface that falls on the fixed grid, to make up shrinkage that has no feed.
//!
//! Each column under the surface has a top cell, which is between half and one and a half times full. A pool draws its
//! demand from its highest columns, so that its surface stays level. A column gives the liquid of its highest wholly
//! liquid cell, or else of its wettest loose mush, and what lies above that sinks to take its place (mass feeding). A top
//! cell that would be less than half full joins the cell below, and leaves the domain.

use meltfront_mesh::{Cell, Cover, Field, Grid, Side};

use super::feeding::Feeding;
use super::{Flow, Motion};
use crate::domain::Domain;
use crate::energy::Heat;
use crate::linear::LinearSolver;
use crate::medium::{AT_SURFACE, Medium, SOLID_BELOW};
use crate::pools::Pools;
use crate::{FlowCondition, Problem};

/// The most of a cell, or of its liquid, that may leave in a step.
const MOST_GIVEN: f64 = 0.4;

/// Mush gives liquid where it has this share of the liquid fraction of its column's wettest cell, or more.
const WETTEST: f64 = 0.9;

struct Column {
    top: Cell,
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
    /// What it gives, m³.
    given: f64,
}

pub(super) struct Surface {
    up: Side,
    columns: Vec<Column>,
    /// The columns that can give, pool by pool.
    order: Vec<usize>,
    /// How far the surface is to fall in the step, over how far it may.
    pub fall: f64,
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

    /// What it gives as the pool's surface falls to a `level`.
    fn above(&self, level: f64) -> f64 {
        (self.area * (self.height - level)).clamp(0.0, self.most)
    }
}

impl Surface {
    pub fn new<const D: usize>(problem: &Problem, domain: &Domain, medium: &Medium<D>) -> Option<Self> {
        let up = problem.top().filter(|_| problem.has_falling_surface())?;
        let faces = domain.faces(problem, FlowCondition::FreeSurface);
        let tops = faces.filter(|face| face.side == up && medium.body(face.cell).material.shrinks());
        let columns: Vec<_> = tops
            .map(|face| Column {
                top: face.cell,
                source: None,
                weights: 0.0,
                height: 0.0,
                area: 0.0,
                most: 0.0,
                most_if_liquid: 0.0,
                given: 0.0,
            })
            .collect();
        Some(Self { up, order: Vec::with_capacity(columns.len()), columns, fall: 0.0 })
    }

    /// Takes the pools' demands (m³/s) from the columns, and marks the cells that those reach as `connected`.
    pub fn supply<const D: usize>(
        &mut self,
        (medium, fraction): (&Medium<D>, &Field),
        (pools, cells): (&mut Pools, &Cover<D>),
        [demand, connected]: [&mut Field; 2],
        dt: f64,
    ) {
        let Self { up, columns, order, fall } = self;
        for column in columns.iter_mut() {
            column.survey(*up, medium, pools, fraction);
            demand[column.top] = 0.0;
        }
        let offers = columns.iter().flat_map(|column| {
            let wettest = column
                .loose(*up, medium, fraction)
                .find(|&c| column.source.is_some_and(|source| fraction[c] == source.1));
            wettest.map(|c| (c, [0.0, column.most]))
        });
        pools.add_up(cells.cells().map(|c| (c, [dt * demand[c], 0.0])).chain(offers));
        connected.clear();
        for c in cells.cells() {
            // What the columns cannot give now stays as a gap. A pool that swells keeps its excess likewise.
            let supply = pools.totals(c).filter(|totals| totals[1] > 0.0);
            connected[c] = f64::from(supply.is_some());
            demand[c] *= supply.map_or(0.0, |[wanted, most]| if wanted > 0.0 { (most / wanted).min(1.0) } else { 0.0 });
        }
        order.clear();
        order.extend((0..columns.len()).filter(|&n| columns[n].source.is_some() && columns[n].most > 0.0));
        order.sort_unstable_by_key(|&n| (columns[n].source.map(|source| source.0), n));
        *fall = 0.0;
        let mut rest = &order[..];
        while let Some(&first) = rest.first() {
            let pool = columns[first].source.map(|source| source.0);
            let own;
            (own, rest) = rest.split_at(rest.partition_point(|&n| columns[n].source.map(|source| source.0) == pool));
            let [wanted, most] = pool.map_or([0.0; 2], |pool| pools.totals_of(pool));
            *fall = fall.max(wanted / own.iter().map(|&n| columns[n].most_if_liquid).sum::<f64>());
            level(columns, own, wanted.clamp(0.0, most));
        }
        for column in columns.iter() {
            connected[column.top] = AT_SURFACE;
            for c in column.loose(*up, medium, fraction).filter(|_| column.given > 0.0) {
                demand[c] -= column.given / dt * column.weight(&medium.grid, pools, fraction, c) / column.weights;
            }
        }
    }
}

/// Shares a `volume` between some columns, the highest first.
fn level(columns: &mut [Column], own: &[usize], volume: f64) {
    let given = |level: f64| own.iter().map(|&n| columns[n].above(level)).sum::<f64>();
    let ends = own.iter().map(|&n| (columns[n].height - 2.0 * columns[n].most / columns[n].area, columns[n].height));
    let (mut low, mut high) = ends.fold((f64::MAX, f64::MIN), |(low, high), ends| (low.min(ends.0), high.max(ends.1)));
    for _ in 0..50 {
        let middle = 0.5 * (low + high);
        (low, high) = if given(middle) > volume { (middle, high) } else { (low, middle) };
    }
    let scale = volume / given(low).max(f64::MIN_POSITIVE);
    own.iter().for_each(|&n| columns[n].given = scale * columns[n].above(low));
}

/// Moves a `share` of all that one cell holds into another.
fn pour<const D: usize>(medium: &mut Medium<D>, heat: &mut Heat, [from, to]: [Cell; 2], share: f64) {
    let (ratio, empty) = (medium.grid.volume(from) / medium.grid.volume(to), medium.body(from).outline.melted);
    let amounts = medium.composition.amounts().chain([&mut heat.conduction]).map(|field| (field, 0.0));
    for (field, empty) in amounts.chain([(&mut heat.enthalpy, empty)]) {
        let moved = share * (field[from] - empty);
        field[from] -= moved;
        field[to] += ratio * moved;
    }
}

impl<const D: usize> Flow<D> {
    /// How far the surface is to fall in the step, over how far it may.
    pub fn fall(&self) -> f64 {
        self.feeding.as_ref().and_then(|feeding| feeding.surface.as_ref()).map_or(0.0, |surface| surface.fall)
    }

    /// After an accepted step, lets the columns sink into the room that the next one's flow will leave.
    /// Returns whether a cell left the domain.
    pub fn sink(&mut self, medium: &mut Medium<D>, heat: &mut Heat) -> bool {
        let Some(Feeding { surface: Some(surface), demand, .. }) = &mut self.feeding else { return false };
        let (grid, up, mut has_emptied) = (&*self.grid, surface.up, false);
        for column in surface.columns.iter_mut().filter(|column| column.given > 0.0) {
            let share = |heat: &Heat, c| column.weight(grid, &self.pools, &heat.liquid_fraction, c) / column.weights;
            // From the bottom up, each cell takes from the one above all that it and those under it are to give.
            let lowest = column.loose(up, medium, &heat.liquid_fraction).filter(|&c| share(heat, c) > 0.0).last();
            let (mut c, mut room) = (lowest.unwrap_or(column.top), 0.0);
            while let Some(above) = grid.neighbour(c, up).filter(|_| c != column.top) {
                room += column.given * share(heat, c);
                pour(medium, heat, [above, c], room / (content(medium, above) * grid.volume(above)));
                c = above;
            }
            let left = content(medium, c) - column.given * share(heat, c) * grid.inverse_volume(c);
            if let Some(below) = column.below(up, medium, &heat.liquid_fraction).filter(|_| left < 0.5) {
                pour(medium, heat, [c, below], 1.0);
                (medium.marks[c], medium.composition.fed[below], has_emptied) = (0.0, AT_SURFACE, true);
                (medium.composition.open[c], heat.potential_rate[c]) = (0.0, 0.0);
                demand[below] += std::mem::take(&mut demand[c]);
            }
        }
        has_emptied
    }

    /// Brings each column's top down past the cells that have left the domain, and closes those.
    pub fn follow_surface(&mut self, medium: &Medium<D>) {
        let Some(Feeding { surface: Some(Surface { up, columns, .. }), .. }) = &mut self.feeding else { return };
        for Column { top, .. } in columns {
            while let Some(below) = self.grid.neighbour(*top, up.opposite()).filter(|_| medium.marks[*top] == 0.0) {
                for (axis, faces) in self.viscosity.conductance.iter_mut().enumerate() {
                    (faces[*top], faces[top.above(axis)]) = (0.0, 0.0);
                }
                *top = below;
            }
        }
    }

    /// Leads the flux round the cells that have just been closed.
    pub fn divert(&mut self, motion: &mut Motion<D>, medium: &Medium<D>, linear: &mut LinearSolver<D>) {
        self.find_exchange(motion, &medium.composition.open);
        let Some(Feeding { demand, .. }) = &mut self.feeding else { return };
        let (grid, exchange, viscous) = (&*self.grid, &self.work.exchange, &self.viscosity.conductance);
        // If that has cut a pool in two, neither part can have more than it gives.
        self.pools.find(&self.cells, |c| exchange[c] > 0.0, |c, axis| viscous[axis][c] > 0.0);
        self.pools.add_up(self.cells.cells().map(|c| (c, [demand[c], grid.volume(c)])));
        for c in self.cells.cells() {
            demand[c] = self.pools.totals(c).map_or(0.0, |[net, volume]| demand[c] - net * grid.volume(c) / volume);
        }
        self.project(motion, linear);
    }
}
