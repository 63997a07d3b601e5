//! When and how each cell froze: what metallurgists read structure and soundness from.
//!
//! A cell's centre freezes when the solidus passes it; at a sharp melting point, that is when half of the cell is
//! frozen. The front's speed `R` comes from the times, `1/|∇t|`, because a cell's own rate of cooling jerks as its
//! neighbours finish freezing. The gradient `G` is the flux into the solid over the solid's conductivity. At a sharp
//! front that flux jerks too, and is taken from Stefan's condition: `ρ L R` plus what the liquid brings.

use meltfront_mesh::{Cell, Cover, Field, Grid, Tally};
use meltfront_physics::{larger, select};

use crate::coupling::Step;
use crate::energy::{Energy, Heat};
use crate::medium::{Body, Medium, SOLID_BELOW};

/// Neighbouring delays that differ by more than this factor lie across the edge of a remelted zone.
const SMOOTH_BELOW: f64 = 4.0;

pub(crate) struct Freezing<const D: usize> {
    /// K.
    pub peak_temperature: Field,
    /// When each cell last froze, s; zero if it has not, or has melted again.
    pub time: Field,
    /// `G` at that time, K/m; at a sharp front, the part of it that the liquid brings.
    pub gradient: Field,
    /// One in each cell that froze in the last step, and those cells.
    froze: Field,
    cells: Cover<D>,
}

/// The liquid fraction at which a cell's centre freezes.
fn threshold<const D: usize>(body: &Body<D>) -> f64 {
    if is_sharp(body) { 0.5 } else { SOLID_BELOW }
}

fn is_sharp<const D: usize>(body: &Body<D>) -> bool {
    body.material.melting.range(body.concentration).is_some_and(|(solidus, liquidus)| solidus == liquidus)
}

impl<const D: usize> Freezing<D> {
    pub fn new(grid: &Grid<D>, heat: &Heat) -> Self {
        Self {
            peak_temperature: heat.temperature.clone(),
            time: grid.field(),
            gradient: grid.field(),
            froze: grid.field(),
            cells: Cover::empty(grid),
        }
    }

    /// Takes in a step that has been accepted.
    pub fn record(&mut self, energy: &Energy<D>, heat: &Heat, medium: &Medium<D>, step: Step) {
        let (before, after, marks, mut count) = (&energy.start_fraction, &heat.liquid_fraction, &medium.marks, 0.0);
        for (number, body) in medium.bodies.iter().enumerate() {
            let (threshold, mark) = (threshold(body), body.mark);
            let Tally([frozen], []) = body.cells.update_and_tally(
                (&mut self.peak_temperature, &mut self.time, &mut self.froze),
                #[inline(always)]
                |c, (peak, time, other)| {
                    let (own, is_molten) = (marks[c] == mark, after[c] > threshold);
                    let froze = select(own & (before[c] > threshold) & !is_molten, 1.0, 0.0);
                    (
                        (
                            larger(heat.temperature[c], peak),
                            select(own & is_molten, 0.0, time),
                            froze + select(number == 0, 0.0, other),
                        ),
                        Tally([froze], []),
                    )
                },
            );
            count += frozen;
        }
        if count == 0.0 {
            return;
        }
        self.cells.refit(&self.froze, 0.0, |_| false, |_| ());
        let conductivity = |c: Cell| medium.body(c).material.conductivity.at(energy.start_temperature[c]).solid;
        for c in self.cells.cells().filter(|&c| self.froze[c] > 0.0) {
            let (body, start) = (medium.body(c), energy.start_enthalpy()[c]);
            let (mut part, mut stride) = (0.5, 0.25);
            for _ in 0..16 {
                let is_molten =
                    medium.state(body, start + part * (heat.enthalpy[c] - start), c).liquid_fraction > threshold(body);
                (part, stride) = (if is_molten { part + stride } else { part - stride }, 0.5 * stride);
            }
            self.time[c] = step.time + part * step.dt;
            let sense = if is_sharp(body) { -1.0 } else { 1.0 };
            self.gradient[c] = energy.squared_outflow(heat, c, part, sense).sqrt() / conductivity(c);
        }
        for (c, outflow) in energy
            .wall_outflows(heat)
            .filter(|&(c, outflow)| self.froze[c] > 0.0 && outflow > 0.0 && !is_sharp(medium.body(c)))
        {
            self.gradient[c] = self.gradient[c].hypot(outflow / conductivity(c));
        }
        medium.grid.partition().fill_ghosts(&mut self.time);
    }

    /// `G`, K/m; zero in a cell that is not frozen.
    pub fn gradient(&self, medium: &Medium<D>, c: Cell) -> f64 {
        let (body, material) = (medium.body(c), &medium.body(c).material);
        let latent =
            if is_sharp(body) { material.density * material.density_ratio() * material.latent_heat } else { 0.0 };
        let released = latent * self.speed(medium, c) / material.conductivity.at(body.solidus).solid;
        if self.time[c] > 0.0 { self.gradient[c] + released } else { 0.0 }
    }

    /// `R`, m/s; zero in a cell that is not frozen, or has no neighbour that froze at another time.
    pub fn speed(&self, medium: &Medium<D>, c: Cell) -> f64 {
        let slowness = |axis: usize| {
            let across = |face: Cell, other: Cell| {
                (self.time[other] > 0.0 && medium.marks[other] == medium.marks[c])
                    .then(|| medium.grid.gradient(&self.time, face, axis))
            };
            match (across(c, c.below(axis)), across(c.above(axis), c.above(axis))) {
                // On a ridge two fronts meet, and in a trough they start.
                (Some(lower), Some(upper)) if lower * upper < 0.0 => 0.5 * (lower - upper),
                (Some(lower), Some(upper)) => {
                    (0.5 * (lower + upper).abs()).min(0.5 * (1.0 + SMOOTH_BELOW) * lower.abs().min(upper.abs()))
                }
                (lower, upper) => lower.or(upper).unwrap_or(0.0),
            }
        };
        let slowness = (0..D).map(|axis| slowness(axis).powi(2)).sum::<f64>().sqrt();
        if self.time[c] > 0.0 && slowness > 0.0 { 1.0 / slowness } else { 0.0 }
    }

    /// `G R`, K/s.
    pub fn cooling_rate(&self, medium: &Medium<D>, c: Cell) -> f64 {
        self.gradient(medium, c) * self.speed(medium, c)
    }

    /// Niyama's criterion, `G / √(G R)`, (K s)^½/m.
    pub fn niyama(&self, medium: &Medium<D>, c: Cell) -> f64 {
        let speed = self.speed(medium, c);
        if speed > 0.0 { (self.gradient(medium, c) / speed).sqrt() } else { 0.0 }
    }
}
