//! Heat through the boundaries.
//!
//! Every condition becomes, face by face, `inflow = source + conductance · (outside − ψ)`, with `ψ` the
//! potential of the cell inside. The balance and the audit use the same expression.

use meltfront_mesh::{Cell, Field, Grid};

use crate::medium::{Extremes, Medium};
use crate::{HeatCondition, Problem};

/// The heat entering through one boundary, W.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct WallHeat {
    /// At the end of the last step.
    pub now: f64,
    /// The mean over the last step.
    pub mean: f64,
    /// The mean of a prescribed flux over the last step, W/m².
    pub mean_flux: f64,
}

/// A condition's values for the present step.
#[derive(Clone, Copy)]
enum Law {
    Adiabatic,
    Temperature(f64),
    /// `applied` makes the time scheme deliver exactly the `mean` over the step; `end` is the final value.
    Flux {
        applied: f64,
        mean: f64,
        end: f64,
    },
    Convection {
        coefficient: f64,
        ambient: f64,
    },
}

pub(super) struct Face {
    pub cell: Cell,
    pub inverse_volume: f64,
    area: f64,
    /// From the cell's centre to the face, m.
    distance: f64,
    /// W/K.
    pub conductance: f64,
    outside: f64,
    /// W.
    source: f64,
}

impl Face {
    /// W.
    pub fn inflow(&self, potential: &Field) -> f64 {
        self.source + self.conductance * (self.outside - potential[self.cell])
    }

    /// The inflow at a potential of zero, W.
    pub fn supply(&self) -> f64 {
        self.source + self.conductance * self.outside
    }

    /// The conductance and outside potential of a film in series with the half cell, as the tangent
    /// at the cell's present potential.
    fn film(&self, coefficient: f64, ambient: f64, medium: &Medium, potential: f64) -> (f64, f64) {
        let (curve, inner) = (&medium.curve, medium.conductivity() / self.distance);
        // The surface temperature equates both fluxes. The curve has three straight pieces, so Newton's
        // method lands on the answer once it is on the right one.
        let (mut surface, mut tangent) = (ambient, (0.0, 1.0));
        for _ in 0..8 {
            tangent = curve.potential(surface);
            let excess = coefficient * (ambient - surface) - inner * (tangent.0 - potential);
            let next = surface + excess / (coefficient + inner * tangent.1);
            if curve.potential(next).1 == tangent.1 {
                break;
            }
            surface = next;
        }
        let film = coefficient / tangent.1;
        (self.area * film * inner / (film + inner), tangent.0 + tangent.1 * (ambient - surface))
    }
}

struct Wall {
    condition: HeatCondition,
    law: Law,
    faces: Vec<Face>,
}

pub(super) struct Walls(Vec<Wall>);

impl Walls {
    pub fn new<const D: usize>(problem: &Problem, grid: &Grid<D>) -> Self {
        let walls = problem.boundaries.iter().map(|boundary| {
            let faces =
                grid.faces_on(boundary.side).filter(|_| boundary.heat != HeatCondition::Adiabatic).map(|face| Face {
                    cell: face.cell,
                    inverse_volume: grid.inverse_volume(face.cell),
                    area: face.area,
                    distance: face.distance,
                    conductance: 0.0,
                    outside: 0.0,
                    source: 0.0,
                });
            Wall { condition: boundary.heat.clone(), law: Law::Adiabatic, faces: faces.collect() }
        });
        Self(walls.collect())
    }

    /// Takes the values for a step from `time`, whose scheme keeps `memory` of the `last` step's rates.
    pub fn set_time(&mut self, time: f64, dt: f64, memory: f64, last: &[WallHeat]) {
        for (wall, last) in self.0.iter_mut().zip(last) {
            // A step never passes a table's point, so a table is a straight line over it.
            let end = |table: &meltfront_physics::Table| 2.0 * table.after(time + 0.5 * dt) - table.after(time);
            wall.law = match &wall.condition {
                HeatCondition::Adiabatic => Law::Adiabatic,
                HeatCondition::Temperature(temperature) => Law::Temperature(end(temperature)),
                HeatCondition::Flux(flux) => {
                    let mean = flux.after(time + 0.5 * dt);
                    Law::Flux { applied: (mean - memory * last.mean_flux) / (1.0 - memory), mean, end: end(flux) }
                }
                HeatCondition::Convection { coefficient, ambient } => {
                    Law::Convection { coefficient: end(coefficient).max(0.0), ambient: end(ambient) }
                }
            };
        }
    }

    /// Whether each inflow is exactly linear in the potential, so that one linearisation serves.
    pub fn are_linear(&self, medium: &Medium) -> bool {
        medium.curve.conducts_uniformly() || !self.0.iter().any(|wall| matches!(wall.law, Law::Convection { .. }))
    }

    /// Linearises every face about `potential`. Returns whether a conductance changed.
    pub fn linearise(&mut self, medium: &Medium, potential: &Field) -> bool {
        let mut changed = false;
        for Wall { law, faces, .. } in &mut self.0 {
            let surface =
                if let Law::Temperature(temperature) = *law { medium.curve.potential(temperature).0 } else { 0.0 };
            for face in faces {
                let ((conductance, outside), source) = match *law {
                    Law::Adiabatic => ((0.0, 0.0), 0.0),
                    Law::Temperature(_) => ((medium.conductivity() * face.area / face.distance, surface), 0.0),
                    Law::Flux { applied, .. } => ((0.0, 0.0), applied * face.area),
                    Law::Convection { coefficient, ambient } => {
                        (face.film(coefficient, ambient, medium, potential[face.cell]), 0.0)
                    }
                };
                changed |= conductance != face.conductance;
                (face.conductance, face.outside, face.source) = (conductance, outside, source);
            }
        }
        changed
    }

    /// The most that a linearised inflow is off at `potential`, as a potential across the half cell (K).
    pub fn mismatch(&self, medium: &Medium, potential: &Field) -> f64 {
        let mut worst = 0.0_f64;
        for wall in &self.0 {
            let Law::Convection { coefficient, ambient } = wall.law else { continue };
            for face in wall.faces.iter().filter(|face| face.area > 0.0) {
                let (conductance, outside) = face.film(coefficient, ambient, medium, potential[face.cell]);
                let error = conductance * (outside - potential[face.cell]) - face.inflow(potential);
                worst = worst.max(error.abs() * face.distance / (medium.conductivity() * face.area));
            }
        }
        worst
    }

    /// The temperatures a step cannot leave, given those it starts with, and the spread they suggest (K).
    pub fn bounds(&self, start: Extremes, medium: &Medium) -> (Extremes, f64) {
        let (mut known, mut heated, mut cooled, mut spread) = (start, false, false, 0.0_f64);
        for wall in &self.0 {
            match wall.law {
                Law::Adiabatic => {}
                Law::Temperature(outside) | Law::Convection { ambient: outside, .. } => {
                    known = Extremes { coldest: known.coldest.min(outside), hottest: known.hottest.max(outside) };
                }
                Law::Flux { mean, .. } => {
                    (heated, cooled) = (heated || mean > 0.0, cooled || mean < 0.0);
                    let distance = wall.faces.first().map_or(0.0, |face| face.distance);
                    spread = spread.max(mean.abs() * distance / medium.conductivity());
                }
            }
        }
        let allowed = Extremes {
            coldest: if cooled { f64::NEG_INFINITY } else { known.coldest },
            hottest: if heated { f64::INFINITY } else { known.hottest },
        };
        (allowed, spread.max(known.hottest - known.coldest))
    }

    /// Adds each face's `term` to its cell in `field`.
    pub fn add(&self, field: &mut Field, term: impl Fn(&Face) -> f64) {
        for wall in &self.0 {
            wall.faces.iter().for_each(|face| field[face.cell] += term(face));
        }
    }

    /// Records each boundary's heat flow for the step that ended at `potential`.
    pub fn record(&self, potential: &Field, memory: f64, heats: &mut [WallHeat]) {
        for (wall, heat) in self.0.iter().zip(heats) {
            heat.now = wall.faces.iter().fold(0.0, |sum, face| sum + face.inflow(potential));
            heat.mean = memory * heat.mean + (1.0 - memory) * heat.now;
            if let Law::Flux { mean, end, .. } = wall.law {
                (heat.now, heat.mean_flux) = (end * wall.faces.iter().map(|face| face.area).sum::<f64>(), mean);
            }
        }
    }
}
