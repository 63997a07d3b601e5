//! The pressure in the mush, and the pores that it lets grow, by Newton's method.
//!
//! Each iteration replaces a cell's curve of pores against pressure by a tangent, solves for the pressure, and moves the
//! pores along that tangent, which keeps the mass. The next tangent is where the cell would settle if its neighbours stayed.

use std::sync::Arc;

use meltfront_mesh::{Cell, Cover, Field, Grid, Scratch, Tally, each_axis};
use meltfront_physics::{GasBalance, PoreGrowth, PoreState, larger, select};

use super::regions::Regions;
use super::{Filling, NEGLIGIBLE, Setting};
use crate::operators::{ImplicitFaces, LinearSolver, Pools, Stalled, Tolerance, diffusive_inflow, sum_over_faces};
use crate::state::{SOLID_BELOW, Thermal};

/// Pores never take a whole cell.
pub(super) const MOST_PORES: f64 = 0.999;

/// How far the pores may end from their curve, as a share of the volume.
const PORE_TOLERANCE: f64 = 1e-5;

/// Less room than this share of a cell is none. Pores in it would fix their pool's pressure so weakly that rounding does instead.
const LEAST_ROOM: f64 = 1e-3 * NEGLIGIBLE;

const MOST_ITERATIONS: usize = 200;

/// The passes that improve a first guess; Newton's method goes on from wherever they end.
const MOST_DROPS: usize = 12;

pub(super) struct Darcy<const D: usize> {
    /// The cells that have liquid at either end of the step, and their cover.
    is_wet: Field,
    cells: Arc<Cover<D>>,
    /// `ρ K/μ` in each cell, and with area over distance on each face between cells that hold something, m s.
    mobility: Field,
    conductance: [Field; D],
    laws: Laws,
    /// The tangent: `pores = intercept − compliance · P`. The compliance is zero where pores do not grow.
    intercept: Field,
    compliance: Field,
    /// One in the cells whose `P` is unknown.
    is_solved: Field,
    correction: Field,
    /// The bodies of mush and liquid that exchange nothing with each other.
    pools: Pools,
    linear: LinearSolver<D, f64>,
}

/// The parts of each cell's [`PoreGrowth`]. `room` is zero where no pore can be.
struct Laws {
    all: Field,
    dissolving: Field,
    curvature: Field,
    start: Field,
    room: Field,
}

impl Laws {
    fn at(&self, c: Cell) -> Option<PoreGrowth> {
        let balance = GasBalance { all: self.all[c], dissolving: self.dissolving[c], curvature: self.curvature[c] };
        (self.room[c] > 0.0).then(|| PoreGrowth { balance, start: self.start[c], room: self.room[c] })
    }

    /// The intercept and the compliance at a state of the curve, or of pores that do not grow.
    fn tangent<const D: usize>(&self, setting: &Setting<D>, c: Cell, state: Option<PoreState>) -> (f64, f64) {
        state.map_or((self.start[c], 0.0), |PoreState { pores, pressure, compliance }| {
            (pores + compliance * (pressure + setting.weight * setting.height[c]), compliance)
        })
    }
}

impl<const D: usize> Darcy<D> {
    pub fn new(grid: &Arc<Grid<D>>) -> Self {
        let [all, dissolving, curvature, start, room, is_wet, mobility, intercept, compliance, is_solved, correction] =
            std::array::from_fn(|_| grid.field());
        Self {
            cells: Arc::new(Cover::empty(grid)),
            conductance: grid.fields(),
            laws: Laws { all, dissolving, curvature, start, room },
            pools: Pools::new(grid),
            linear: LinearSolver::new(grid, &Scratch::default()),
            is_wet,
            mobility,
            intercept,
            compliance,
            is_solved,
            correction,
        }
    }

    pub fn cells(&self) -> &Cover<D> {
        &self.cells
    }

    /// Whether a cell has liquid at either end of the step.
    pub fn is_wet(&self, c: Cell) -> bool {
        self.is_wet[c] > 0.0
    }

    /// Gives the `trial` state the thermal one's liquid, density and age, and sets the laws for a step from `start`.
    pub fn prepare(&mut self, setting: &Setting<D>, thermal: &Thermal<D>, [start, trial]: [&mut Filling; 2], dt: f64) {
        let (grid, melt, start) = (setting.grid(), &setting.melt, &*start);
        setting.cast.update((&mut trial.liquid, &mut self.is_wet), |c, _| {
            let liquid = if setting.is_cast[c] > 0.0 { setting.liquid(thermal, c) } else { 0.0 };
            (liquid, f64::from(liquid.max(start.liquid[c]) > SOLID_BELOW))
        });
        let Self { is_wet, cells, mobility, conductance, laws, is_solved, correction, .. } = self;
        if Arc::make_mut(cells).refit(is_wet, 0.0, |_| false) {
            let fields = conductance.iter_mut().chain([&mut *mobility, &mut *is_solved, &mut *correction]);
            fields.for_each(|field| cells.forget(field));
        }
        let Laws { all, dissolving, curvature, start: start_pores, room } = laws;
        let outputs =
            ((&mut trial.density, &mut trial.age, &mut *mobility), (all, dissolving, curvature), start_pores, room);
        cells.update(outputs, |c, ((density, age, _), ..)| {
            if is_wet[c] == 0.0 {
                return ((density, age, 0.0), (0.0, 0.0, 0.0), start.pores[c], 0.0);
            }
            let is_mush = trial.liquid[c] < 1.0 - SOLID_BELOW;
            let point = setting.point(thermal, c, if is_mush { age + dt } else { 0.0 });
            // While the eutectic freezes, the permeability stays what it was when that began.
            let (spacing, open) = (melt.arm_spacing(point), point.channels.max(0.5 * (start.liquid[c] + point.liquid)));
            let (open, holds) = (if setting.is_loose(point.liquid) { 1.0 } else { open }, start.filled(c) > 0.0);
            let mobility = if holds { melt.mobility(point, spacing, open) } else { 0.0 };
            let GasBalance { all, dissolving, curvature } =
                melt.gas_balance(point, spacing, start.pores[c], setting.pressure(&start.head, c));
            // Pores take the place of liquid, and not of solid. A cell that has none to spare still has its own shrinkage.
            let (density, pores, liquid) = (melt.density(point), start.pores[c], point.liquid.max(start.liquid[c]));
            let own_shrinkage = 1.0 - pores - start.mass[c] / (start.filled(c) * density);
            let room = (liquid - pores).max(2.0 * own_shrinkage + 1e-3 * liquid).min(0.9 * (1.0 - pores));
            let room = if holds && is_mush && room > LEAST_ROOM { room } else { 0.0 };
            ((density, point.age, mobility), (all, dissolving, curvature), pores, room)
        });
        let (mobility, resistance) = (&*mobility, &mut *correction);
        cells.update(&mut *resistance, |c, _| select(mobility[c] > 0.0, 1.0 / mobility[c], 0.0));
        cells.update(conductance, |c, _| {
            each_axis!(|axis| {
                let is_open = (mobility[c] > 0.0) & (mobility[c.below(axis)] > 0.0);
                select(is_open, grid.reach(c, axis) / grid.face_mean(resistance, c, axis), 0.0)
            })
        });
        self.pools.find(cells, |c| mobility[c] > 0.0, |_, _| true);
    }

    /// Sets the pressure and the pores, and moves the mass. Returns the iterations of the linear solver.
    pub fn solve(
        &mut self,
        setting: &Setting<D>,
        regions: &mut Regions,
        state: &mut Filling,
        dt: f64,
    ) -> Result<usize, Stalled> {
        let (grid, mut iterations) = (setting.grid(), 0);
        self.hold(regions, state);
        self.take_tangents(setting, state, dt);
        for _ in 0..MOST_ITERATIONS {
            self.anchor(setting, regions, state);
            iterations += self.correct(setting, regions, state, dt)?;
            match self.take_tangents(setting, state, dt) {
                mismatch if mismatch.is_nan() => break,
                mismatch if mismatch > PORE_TOLERANCE => continue,
                _ => {}
            }
            let (cells, conductance) = (&self.cells, &self.conductance);
            let drawn = |state: &Filling, c| -dt * diffusive_inflow(conductance, &state.head, c);
            if regions.cavitate(|top, head| state.head[top] < head) || regions.release(grid, state, cells, drawn) {
                self.hold(regions, state);
                self.take_tangents(setting, state, dt);
                continue;
            }
            let head = &state.head;
            cells.update(&mut state.mass, |c, mass| {
                mass + dt * diffusive_inflow(conductance, head, c) * grid.inverse_volume(c)
            });
            return Ok(iterations);
        }
        Err(Stalled)
    }

    /// Metal that melts in a closed pool swells, and no pressure can hold it. It fills the pool's pores, and the rest breaks out.
    pub fn relieve(&mut self, setting: &Setting<D>, regions: &mut Regions, [start, state]: [&mut Filling; 2]) {
        let Self { cells, pools, mobility, is_solved, correction: swelling, .. } = self;
        let grid = setting.grid();
        for c in cells.cells() {
            let is_closed = mobility[c] > 0.0 && is_solved[c] == 0.0 && !regions.is_fed(c);
            let lost =
                if is_closed && state.liquid[c] >= start.liquid[c] { start.density[c] - state.density[c] } else { 0.0 };
            swelling[c] = grid.volume(c) * state.filled(c) * (1.0 - state.pores[c]) * lost.max(0.0);
        }
        if cells.cells().all(|c| swelling[c] == 0.0) {
            return;
        }
        let share = |[part, whole]: [f64; 2]| if whole > 0.0 { (part / whole).clamp(0.0, 1.0) } else { 0.0 };
        // What freezes elsewhere in the pool takes some.
        pools.add_up(cells.cells().map(|c| (c, [-grid.volume(c) * state.debt(c), swelling[c]])));
        cells.cells().for_each(|c| swelling[c] *= pools.totals(c).map_or(0.0, share));
        let in_pores = |c| grid.volume(c) * state.filled(c) * state.pores[c] * state.density[c];
        pools.add_up(cells.cells().map(|c| (c, [swelling[c], in_pores(c)])));
        for (c, [surplus, room]) in cells.cells().filter_map(|c| Some((c, pools.totals(c)?))) {
            let (before, taken) = (state.capacity(c), swelling[c] * share([room, surplus]));
            state.pores[c] *= 1.0 - share([surplus, room]);
            state.mass[c] += state.capacity(c) - before - taken * grid.inverse_volume(c);
            swelling[c] -= taken;
        }
        let rest: f64 = cells.cells().map(|c| swelling[c]).sum();
        if rest > 0.0 {
            regions.take_in(setting, state, rest);
            cells.cells().for_each(|c| state.mass[c] -= swelling[c] * grid.inverse_volume(c));
        }
    }

    /// Gives the regions that are held their pressure; but for a feed's, as a first guess.
    fn hold(&mut self, regions: &Regions, state: &mut Filling) {
        for c in self.cells.cells() {
            self.is_solved[c] = f64::from(self.mobility[c] > 0.0 && !regions.is_fed(c));
            state.head[c] = regions.held_at(c).unwrap_or(state.head[c]);
        }
    }

    /// Returns the most that any cell's pores are off their curve and their last tangent.
    fn take_tangents(&mut self, setting: &Setting<D>, state: &mut Filling, dt: f64) -> f64 {
        let (grid, laws, state) = (setting.grid(), &self.laws, &*state);
        let Tally([], [mismatch]) =
            self.cells.update_and_tally((&mut self.intercept, &mut self.compliance), |c, (intercept, compliance)| {
                let Some(law) = laws.at(c).filter(|_| state.filled(c) > 0.0) else {
                    return ((state.pores[c], 0.0), Tally([], [0.0]));
                };
                let storage = grid.volume(c) * state.filled(c) * state.density[c] / dt;
                let stiffness = self.is_solved[c] * (storage / sum_over_faces(&self.conductance, c)).min(1e15);
                let settled = law.settle(setting.pressure(&state.head, c), state.pores[c], stiffness);
                let off = settled.map_or(law.start, |settled| settled.pores) - state.pores[c];
                // The curve flattens as the room fills, and a tangent from there throws the pressure back past the onset. With no
                // growth it would be thrown out again, for ever; from the onset's tangent, the steepest, it closes in from one side.
                let is_thrown_back = compliance > 0.0 && state.pores[c] > law.start;
                let next = settled.or_else(|| is_thrown_back.then(|| law.onset()));
                // Pores that the tangent took below zero were held there, and the mass does not yet balance.
                let beyond = intercept - compliance * state.head[c] - state.pores[c];
                (laws.tangent(setting, c, next), Tally([], [off.abs() + beyond.abs()]))
            });
        mismatch
    }

    /// Makes sure that something fixes the pressure of each pool. One that is closed and has a debt gets a cavity, or if
    /// it has no open liquid, pores. One that has none is left alone.
    fn anchor(&mut self, setting: &Setting<D>, regions: &mut Regions, state: &mut Filling) {
        let grid = setting.grid();
        let debt = |c: Cell| {
            let debt = state.filled(c) * (1.0 - self.laws.start[c]) * state.density[c] - state.mass[c];
            grid.volume(c) * (debt - 1e-3 * NEGLIGIBLE * state.density[c])
        };
        // Pores only grow, so they cannot fix the pressure of a closed pool with a surplus.
        self.pools.add_up(self.cells.cells().map(|c| (c, [f64::from(regions.held_at(c).is_some()), debt(c)])));
        for c in self.cells.cells() {
            if self.pools.totals(c).is_some_and(|[held, debt]| held == 0.0 && debt <= 0.0) {
                self.compliance[c] = 0.0;
            }
        }
        let is_fixed = |c: Cell| self.compliance[c] > 0.0 || regions.held_at(c).is_some();
        self.pools.add_up(self.cells.cells().map(|c| (c, [f64::from(is_fixed(c)), debt(c)])));
        let is_in_debt = |c| self.pools.totals(c).filter(|totals| totals[0] == 0.0).map(|totals| totals[1] > 0.0);
        if regions.cavitate(|top, _| is_in_debt(top) == Some(true)) {
            self.hold(regions, state);
            return self.anchor(setting, regions, state);
        }
        let mut nucleates = false;
        for c in self.cells.cells() {
            self.correction[c] = f64::from(is_in_debt(c) == Some(true));
            if let Some(is_in_debt) = is_in_debt(c) {
                let law = self.laws.at(c).filter(|_| is_in_debt && state.filled(c) > 0.0);
                (self.intercept[c], self.compliance[c]) = self.laws.tangent(setting, c, law.map(|law| law.onset()));
                nucleates |= is_in_debt;
            }
        }
        if nucleates {
            self.keep_first_to_nucleate(setting.grid(), state);
        }
        self.pools.add_up(
            self.cells.cells().map(|c| (c, [f64::from(self.compliance[c] > 0.0 || regions.held_at(c).is_some()), 0.0])),
        );
        for (c, [fixed, _]) in self.cells.cells().filter_map(|c| Some((c, self.pools.totals(c)?))) {
            self.is_solved[c] = f64::from(fixed > 0.0 && !regions.is_fed(c));
            if fixed == 0.0 {
                (state.head[c], self.laws.room[c]) = (setting.ambient, 0.0);
            }
        }
    }

    /// In the pools that `correction` marks, lets pores grow only where they would if the pool had one `P`. Along its tangent any
    /// other cell would lose pores, and throw the iteration so far that it comes back to where it began.
    fn keep_first_to_nucleate(&mut self, grid: &Grid<D>, state: &Filling) {
        let marked = || self.cells.cells().filter(|&c| self.correction[c] > 0.0);
        // Each pass lowers the tension, and most cells drop out in the first few.
        for _ in 0..MOST_DROPS {
            self.pools.add_up(marked().map(|c| {
                let sound = state.filled(c) * state.density[c];
                (
                    c,
                    [sound * (1.0 - self.intercept[c]) - state.mass[c], sound * self.compliance[c]]
                        .map(|term| grid.volume(c) * term),
                )
            }));
            let mut has_dropped = false;
            for (c, [debt, compliance]) in marked().filter_map(|c| Some((c, self.pools.totals(c)?))) {
                if self.compliance[c] > 0.0
                    && self.intercept[c] + self.compliance[c] * debt / compliance < self.laws.start[c] - 1e-12
                {
                    (self.intercept[c], self.compliance[c], has_dropped) = (self.laws.start[c], 0.0, true);
                }
            }
            if !has_dropped {
                break;
            }
        }
    }

    /// Solves for the pressure with the present tangents, and moves the pores along them.
    fn correct(
        &mut self,
        setting: &Setting<D>,
        regions: &Regions,
        state: &mut Filling,
        dt: f64,
    ) -> Result<usize, Stalled> {
        let Self { cells, conductance, intercept, compliance, is_solved, correction, linear, .. } = self;
        let (mut system, grid) = (linear.system(cells, true), setting.grid());
        ImplicitFaces { conductance, convection: None }.assemble(&mut system, is_solved);
        let (matrix, right_side) = (&mut system.matrix, &mut system.right_side);
        cells.update(
            (&mut matrix.own, &mut *right_side),
            #[inline(always)]
            |c, (own, ..)| {
                let (per_step, sound) = (grid.volume(c) / dt, state.filled(c) * state.density[c]);
                let debt = sound * (1.0 - intercept[c] + compliance[c] * state.head[c]) - state.mass[c];
                let imbalance = diffusive_inflow(conductance, &state.head, c) - per_step * debt;
                (is_solved[c] * (own + per_step * sound * compliance[c]), is_solved[c] * imbalance)
            },
        );
        for (c, head, storage) in regions.levels(setting) {
            matrix.own[c] += storage / dt;
            right_side[c] += storage / dt * (head - state.head[c]);
        }
        let absolute = 0.1 * NEGLIGIBLE * setting.melt.material.density / dt;
        let iterations = linear.solve(&mut system, correction, Tolerance { absolute, relative: 0.0 })?.iterations;
        cells.update(
            (&mut state.head, &mut state.pores),
            #[inline(always)]
            |c, (head, _)| {
                let head = head + correction[c];
                (head, larger(intercept[c] - compliance[c] * head, 0.0).min(MOST_PORES))
            },
        );
        Ok(iterations)
    }
}
