//! Following the solidus through one step.

use meltfront_mesh::{Cell, Real, Side, Tally, for_axes};
use meltfront_physics::{larger, select};

use super::{Freezing, conductivity, latent_heat, threshold};
use crate::equations::Energy;
use crate::state::{Heat, Medium, Step, Thermal};

/// `E` leaves out walls, moulds and sources, and holds while they take or give less than this share of the flux.
const FOREIGN_BELOW: f64 = 0.05;

/// A step that has been accepted.
#[derive(Clone, Copy)]
struct Passage<'a, const D: usize> {
    /// Each inner face's, W/K.
    conductance: &'a dyn Fn(Cell, usize) -> f64,
    heat: &'a Heat,
    medium: &'a Medium<D>,
    step: Step,
}

/// Where a cell's part of the step ends: at the end of the step, or when it freezes.
#[derive(Clone, Copy)]
struct Ending {
    /// As a share of the step.
    part: f64,
    /// J/m³.
    enthalpy: f64,
    /// K.
    potential: f64,
    liquid_fraction: f64,
}

impl<const D: usize> Passage<'_, D> {
    /// Whether a cell was molten at the start of the step, and at its end.
    fn is_molten(&self, c: Cell) -> [bool; 2] {
        [&self.heat.liquid_fraction.before, &self.heat.liquid_fraction.now]
            .map(|f| f[c] > threshold(self.medium.body(c)))
    }

    /// How fast a cell's enthalpy would have changed, had it conducted as in the last step, W/m³.
    fn last_rate(&self, c: Cell) -> f64 {
        let Heat { enthalpy, conduction, .. } = self.heat;
        (enthalpy[c] - enthalpy.before[c]) / self.step.dt - conduction[c] + conduction.before[c]
    }

    /// Each neighbour in the domain, with the face to it and that face's axis.
    fn neighbours(&self, c: Cell) -> impl Iterator<Item = (Cell, Cell, usize)> {
        Side::all(D).filter_map(move |side| {
            let other = self.medium.grid.neighbour(c, side).filter(|&other| self.medium.marks[other] != 0.0)?;
            Some((other, if side.upper { other } else { c }, side.axis))
        })
    }

    fn ending(&self, c: Cell) -> Ending {
        let Self { heat, medium, step, .. } = *self;
        let (body, start, end) = (medium.body(c), heat.enthalpy.before[c], heat.enthalpy[c]);
        if self.is_molten(c)[1] {
            return Ending {
                part: 1.0,
                enthalpy: end,
                potential: heat.potential[c],
                liquid_fraction: heat.liquid_fraction[c],
            };
        }
        let (mut part, mut stride) = (0.5, 0.25);
        for _ in 0..24 {
            let is_molten = medium.state(body, start + part * (end - start), c).liquid_fraction > threshold(body);
            (part, stride) = (if is_molten { part + stride } else { part - stride }, 0.5 * stride);
        }
        let [before, after] = [heat.liquid_fraction.before[c], heat.liquid_fraction[c]];
        if body.has_sharp_front && before < 1.0 && after > 0.0 {
            let part = ((before - 0.5) / (before - after)).max(1e-9);
            return Ending {
                part,
                enthalpy: start + part * (end - start),
                potential: heat.potential[c],
                liquid_fraction: 0.5,
            };
        }
        let enthalpy = start + part * (end - start);
        // Past the solidus the enthalpy falls more slowly, so the mean rate of this step would put the moment too late.
        let at_last_rate = (enthalpy - start) / (step.dt * self.last_rate(c));
        if !body.is_sharp && at_last_rate > 0.0 {
            part = part.min(at_last_rate);
        }
        let potential = medium.tangent(medium.state(body, enthalpy, c)).0;
        Ending { part: part.max(1e-9), enthalpy, potential, liquid_fraction: threshold(body) }
    }
}

impl<const D: usize> Freezing<D> {
    /// Takes in a step that is to be accepted.
    pub fn record<R: Real>(&mut self, energy: &Energy<D, R>, Thermal { heat, medium, .. }: &Thermal<D>, step: Step) {
        medium.cells().update(
            &mut self.peak_temperature,
            #[inline(always)]
            |c, peak| larger(heat.temperature[c], peak),
        );
        self.follow(heat);
        if !self.find_front(heat, medium) {
            return;
        }
        let conductance = &|face, axis| energy.conductance(face, axis);
        let (passage, partition) = (Passage { conductance, heat, medium, step }, medium.grid.partition());
        for c in self.near.cells() {
            if self.part[c] == 0.0 {
                continue;
            }
            match passage.is_molten(c) {
                [false, false] => [self.kept_speed[c], self.kept_drawn[c]] = self.speed_and_drawn(medium, c),
                [true, false] => Ending { part: self.part[c], potential: self.frozen_at[c], .. } = passage.ending(c),
                _ => {}
            }
        }
        partition.fill_ghosts(&mut self.part);
        partition.fill_ghosts(&mut self.frozen_at);
        for c in self.near.cells().filter(|&c| self.part[c] > 0.0 && passage.is_molten(c)[0]) {
            let (ending, body) = (passage.ending(c), medium.body(c));
            let [drawn, lead] = self.drawn_and_lead(passage, c, ending);
            (self.drawn[c], self.lead[c]) = (self.drawn[c] + drawn, self.lead[c] + lead);
            if !passage.is_molten(c)[1] {
                let (flux, has_come) = self.flux_at_freezing(passage, c, ending);
                self.gradient[c] = flux / conductivity(body);
                self.drawn[c] = if has_come { self.drawn[c] + threshold(body) * latent_heat(body) } else { 0.0 };
            }
        }
        for (c, outflow, is_boundary) in energy.wall_outflows(heat) {
            if self.part[c] > 0.0 && passage.is_molten(c) == [true, false] {
                let (body, of_wall) = (medium.body(c), outflow / conductivity(medium.body(c)));
                if of_wall.abs() > FOREIGN_BELOW * self.gradient[c] {
                    self.drawn[c] = 0.0;
                }
                if is_boundary && outflow > 0.0 && !body.is_sharp {
                    self.gradient[c] = self.gradient[c].hypot(of_wall);
                }
            }
        }
        // The times change last, since all of the above reads them as they were.
        for c in self.near.cells().filter(|&c| self.part[c] > 0.0) {
            match passage.is_molten(c) {
                [true, false] => self.time[c] = step.time + self.part[c] * step.dt - self.lead[c],
                [false, true] => {
                    (self.time[c], self.melted[c]) = (0.0, step.time);
                    (self.drawn[c], self.lead[c], self.kept_speed[c]) = (0.0, 0.0, 0.0);
                }
                _ => {}
            }
        }
        [&mut self.time, &mut self.melted, &mut self.drawn].into_iter().for_each(|field| partition.fill_ghosts(field));
    }

    /// Covers the cells that froze or melted, the molten ones beside frozen ones, and the frozen ones beside those that
    /// melted. Returns whether there are any.
    fn find_front(&mut self, heat: &Heat, medium: &Medium<D>) -> bool {
        let (before, after) = (&heat.liquid_fraction.before, &heat.liquid_fraction.now);
        let (marks, time, mut count) = (&medium.marks, &self.time, 0.0);
        for (number, body) in medium.bodies.iter().enumerate() {
            let (threshold, mark) = (threshold(body), body.mark);
            let Tally([near], []) = self.wetted.update_and_tally(
                &mut self.part,
                #[inline(always)]
                |c, other| {
                    let (mut is_by_solid, mut is_by_thaw) = (false, false);
                    for_axes!(|axis| {
                        let [below, above] = [c.below(axis), c.above(axis)];
                        let is_frozen = {
                            #[inline(always)]
                            |n: Cell| (after[n] <= threshold) & ((time[n] > 0.0) | (before[n] > threshold))
                        };
                        is_by_solid |= is_frozen(below) | is_frozen(above);
                        is_by_thaw |= (time[below] > 0.0) & (after[below] > threshold);
                        is_by_thaw |= (time[above] > 0.0) & (after[above] > threshold);
                    });
                    let (was_molten, is_molten) = (before[c] > threshold, after[c] > threshold);
                    let is_near = (was_molten != is_molten) | select(is_molten, is_by_solid, is_by_thaw);
                    let near = select((marks[c] == mark) & is_near, 1.0, 0.0);
                    (near + select(number == 0, 0.0, other), Tally([near], []))
                },
            );
            count += near;
        }
        if count > 0.0 {
            self.near.refit(&self.part, 0.0, |_| false);
        }
        count > 0.0
    }

    /// The share of the step from which a neighbour of a molten cell has been frozen by the front that is coming to it.
    fn frozen_from(&self, passage: Passage<D>, c: Cell, other: Cell) -> Option<f64> {
        match passage.is_molten(other) {
            _ if passage.medium.marks[other] != passage.medium.marks[c] => None,
            [true, false] => Some(self.part[other]),
            [false, false] if self.time[other] > self.melted[c] => Some(0.0),
            _ => None,
        }
    }

    /// The heat that a cell conducts to a neighbour, some `part` of the way through the step, W.
    fn outflow(&self, passage: Passage<D>, c: Cell, (other, face, axis): (Cell, Cell, usize), part: f64) -> f64 {
        // A cell's cooling has a corner where it freezes.
        let potential = |c: Cell| {
            let [start, end] = [passage.heat.potential.before[c], passage.heat.potential[c]];
            let (corner, there) =
                if passage.is_molten(c) == [true, false] { (self.part[c], self.frozen_at[c]) } else { (1.0, end) };
            match part <= corner {
                true => start + (there - start) * part / corner,
                false => there + (end - there) * (part - corner) / (1.0 - corner),
            }
        };
        (passage.conductance)(face, axis) * (potential(c) - potential(other))
    }

    /// What the step adds to `E` and to the lead. The flux into the solid jerks, so `E` is found from the cell's balance.
    fn drawn_and_lead(&self, passage: Passage<D>, c: Cell, ending: Ending) -> [f64; 2] {
        let Passage { heat, medium, step, .. } = passage;
        let (grid, is_sharp) = (&*medium.grid, medium.body(c).is_sharp);
        let frozen_from = |other| self.frozen_from(passage, c, other).map_or(ending.part, |part| part.min(ending.part));
        let from = passage.neighbours(c).map(|(other, ..)| frozen_from(other)).fold(ending.part, f64::min);
        if from == ending.part {
            return [0.0; 2];
        }
        let (mut given_to_melt, mut largest, mut spacing) = (0.0, f64::NEG_INFINITY, 1.0);
        for neighbour @ (other, face, axis) in passage.neighbours(c) {
            let until = frozen_from(other);
            let outflow = self.outflow(passage, c, neighbour, 0.5 * (from + until));
            given_to_melt += (until - from) * outflow;
            if until < ending.part && outflow > largest {
                (largest, spacing) =
                    (outflow, grid.volume(c) * grid.inverse_distance(face, axis) / grid.area(face, axis));
            }
        }
        // In a narrow mush the cell loses heat far faster once its neighbour has frozen; until then it keeps its last rate.
        let (fraction, start) = (heat.liquid_fraction.before[c], heat.enthalpy.before[c]);
        let (all, before) = (start - ending.enthalpy, -passage.last_rate(c) * from * step.dt);
        let lost = all - before.clamp(all.min(0.0), all.max(0.0));
        let duration = (ending.part - from) * step.dt;
        let drawn = lost + duration * heat.convection[c] - step.dt * given_to_melt * grid.inverse_volume(c);
        if is_sharp {
            return [drawn, 0.0];
        }
        // Over a fall from 1 to 0 this weight has a mean of one half, and in a mush many cells wide next to none.
        let weight = |fraction: f64| 6.0 * fraction * fraction * (1.0 - fraction);
        let [first, last] = [fraction, ending.liquid_fraction];
        let lead = duration * (weight(first) + 4.0 * weight(0.5 * (first + last)) + weight(last)) / 6.0;
        // A wide mush is crossed from centre to centre, and a narrow one from face to face.
        [drawn * (fraction + (1.0 - fraction) * spacing), lead]
    }

    /// The flux that a cell gives its colder neighbours as it freezes, W/m²; at a sharp front, that which its warmer ones
    /// give it. Also whether `E` holds: the front has come from one side, and no mould or older solid takes much of the heat.
    fn flux_at_freezing(&self, passage: Passage<D>, c: Cell, ending: Ending) -> (f64, bool) {
        let (grid, sense) = (&*passage.medium.grid, if passage.medium.body(c).is_sharp { -1.0 } else { 1.0 });
        let (mut fluxes, mut to_front, mut foreign) = ([0.0_f64; D], [0.0_f64; D], 0.0);
        // Round a front that is placed within its cell, the conductances are those of the step's end.
        let when = if passage.medium.body(c).has_sharp_front { 1.0 } else { ending.part };
        for neighbour @ (other, face, axis) in passage.neighbours(c) {
            let outflow = self.outflow(passage, c, neighbour, when) * grid.inverse_area(face, axis);
            fluxes[axis] = fluxes[axis].max(sense * outflow);
            if self.frozen_from(passage, c, other).is_some_and(|part| part < ending.part) {
                // Of two fronts along one axis, the weaker is foreign too.
                (to_front[axis], foreign) =
                    (to_front[axis].max(outflow.abs()), foreign + to_front[axis].min(outflow.abs()));
            } else if passage.medium.marks[other] != passage.medium.marks[c] || passage.is_molten(other) == [false; 2] {
                foreign += outflow.abs();
            }
        }
        let has_come = foreign < FOREIGN_BELOW * to_front.iter().sum::<f64>();
        (fluxes.iter().map(|flux| flux * flux).sum::<f64>().sqrt(), has_come)
    }
}
