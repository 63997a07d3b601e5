//! A layer that starts short of its melting point and may melt from both faces (Myers et al., 2007).
//!
//! Each face warms a boundary layer with a cubic profile. Once the two meet, the core between them warms too. A
//! face that reaches the melting point grows a melt, whose temperature is a series in the Stefan number.

use super::march::{March, System};
use super::{History, Wall};
use crate::neumann::Phase;

/// Once the core is within this share of its first distance from the melting point, its heat is neglected.
const CORE_WARM: f64 = 1e-3;

/// The problem.
#[derive(Clone, Copy)]
pub struct FiniteLayer<'a> {
    /// The phase that grows from the faces.
    pub growing: Phase,
    /// The phase that the layer starts in.
    pub original: Phase,
    /// Per volume, J/m³.
    pub latent_heat: f64,
    /// m.
    pub thickness: f64,
    /// How far it starts from the melting point, K.
    pub subcooling: f64,
    /// Each face against time (s).
    pub walls: [&'a dyn Fn(f64) -> Wall; 2],
    /// The steps are fine enough for times up to this, s.
    pub time_scale: f64,
}

/// Its solution.
#[derive(Clone, Debug, Default)]
pub struct LayerHistory {
    /// The front from each face. They are through when they meet.
    pub fronts: [History; 2],
    /// When each face reached the melting point, s.
    pub onsets: [Option<f64>; 2],
}

/// The unknowns are the core's subcooling, and for each face the widths of its boundary layer and its melt.
struct Layer<'a> {
    problem: FiniteLayer<'a>,
    /// Whether a face heats the layer at all, and whether it has begun to melt.
    heats: [bool; 2],
    melts: [bool; 2],
    have_met: bool,
    is_warm: bool,
    /// What an unknown that is not in play stays at.
    held: Vec<f64>,
}

impl Layer<'_> {
    /// How much warmer than the core a face's boundary layer is at its outer edge.
    fn amplitude(&self, time: f64, unknowns: &[f64], face: usize) -> f64 {
        let (subcooling, width) = (unknowns[0], unknowns[1 + face]);
        let [a, b, g] = self.problem.walls[face](time).terms(self.problem.original.conductivity);
        if self.melts[face] { subcooling } else { width * (g + a * subcooling) / (3.0 * b + a * width) }
    }

    fn filled(&self, unknowns: &[f64]) -> f64 {
        (0..2)
            .map(|face| {
                f64::from(self.heats[face]) * unknowns[1 + face] + f64::from(self.melts[face]) * unknowns[3 + face]
            })
            .sum()
    }
}

impl System for Layer<'_> {
    fn stored(&self, time: f64, unknowns: &[f64]) -> Vec<f64> {
        let excess = |face: usize| 0.25 * self.amplitude(time, unknowns, face) * unknowns[1 + face];
        vec![unknowns[0], excess(0), excess(1), unknowns[3], unknowns[4]]
    }

    fn residuals(&self, time: f64, unknowns: &[f64], rates: &[f64]) -> Vec<f64> {
        let FiniteLayer { growing, original, latent_heat, thickness, walls, .. } = self.problem;
        let mut residuals: Vec<f64> =
            unknowns.iter().zip(&self.held).map(|(value, held)| (value / held).ln()).collect();
        if self.have_met && !self.is_warm {
            residuals[0] = self.filled(unknowns) / thickness - 1.0;
        }
        for face in (0..2).filter(|&face| self.heats[face]) {
            let (width, melt, mut drawn) = (unknowns[1 + face], unknowns[3 + face], 0.0);
            if !self.is_warm {
                drawn = 3.0 * original.conductivity * self.amplitude(time, unknowns, face) / width;
                residuals[1 + face] =
                    original.capacity * (rates[1 + face] - width * rates[0] + unknowns[0] * rates[3 + face]) - drawn;
            }
            if self.melts[face] {
                let [a, b, g] = walls[face](time).terms(growing.conductivity);
                let (inner, whole) = (a * melt, b + a * melt);
                let arriving = growing.conductivity * g / whole;
                let stored =
                    arriving * melt * (3.0 * b * whole + inner * inner) / (3.0 * growing.diffusivity() * whole * whole);
                residuals[3 + face] = (latent_heat + stored) * rates[3 + face] - (arriving - drawn);
            }
        }
        residuals
    }
}

impl FiniteLayer<'_> {
    /// Solves it. If one face draws heat away, the history ends when the warmth from the other reaches it.
    pub fn solve(self) -> LayerHistory {
        let (first, subcooling) = (1e-10 * self.time_scale, self.subcooling);
        let terms = self.walls.map(|wall| wall(first).terms(self.original.conductivity));
        let heats = terms.map(|[a, _, g]| g + a * subcooling > 1e-9 * g.abs());
        let melts = [0, 1].map(|face| terms[face][2] > 0.0 && (terms[face][1] == 0.0 || subcooling == 0.0));
        let is_drawn = (0..2).any(|face| terms[face][2] < 0.0 && (!heats[face] || terms[face][0] > 0.0));
        let (width, is_warm) = ((12.0 * self.original.diffusivity() * first).sqrt(), subcooling == 0.0);
        let melt = |face: usize| {
            let problem = super::OnePhase {
                phase: self.growing,
                latent_heat: self.latent_heat,
                wall: self.walls[face],
                thickness: self.thickness,
                time_scale: self.time_scale,
            };
            if melts[face] { 0.7 * problem.quasi_steady(first).0 } else { 1e-12 * self.thickness }
        };
        let held = vec![subcooling.max(1e-30), width, width, melt(0), melt(1)];
        let stored =
            vec![held[0], 0.0, 0.0, if melts[0] { 0.0 } else { held[3] }, if melts[1] { 0.0 } else { held[4] }];
        let mut march = March::new(stored, held.clone(), first, self.time_scale);
        let mut layer = Layer { problem: self, heats, melts, have_met: false, is_warm, held };
        let mut history = LayerHistory { onsets: melts.map(|melts| melts.then_some(0.0)), ..LayerHistory::default() };
        let (mut last_time, mut last_surfaces, mut last_melted) = (0.0, [-subcooling; 2], 0.0);
        while march.step(&layer, if march.time > 1e-5 * self.time_scale { 0.01 * march.time } else { f64::INFINITY }) {
            let (time, unknowns) = (march.time, march.unknowns.clone());
            let depths = [0, 1].map(|face| f64::from(layer.melts[face]) * unknowns[3 + face]);
            (0..2).for_each(|face| history.fronts[face].push(time, depths[face], f64::INFINITY));
            let (melted, before) = (depths[0] + depths[1], (layer.melts, layer.have_met, layer.is_warm));
            if melted >= self.thickness {
                let through = last_time + (time - last_time) * (self.thickness - last_melted) / (melted - last_melted);
                history.fronts.iter_mut().for_each(|front| front.through = Some(through));
                break;
            }
            let surfaces = [0, 1].map(|face| layer.amplitude(time, &unknowns, face) - unknowns[0]);
            for face in (0..2).filter(|&face| heats[face] && !before.0[face] && surfaces[face] >= 0.0) {
                history.onsets[face] =
                    Some(time - (time - last_time) * surfaces[face] / (surfaces[face] - last_surfaces[face]));
                (layer.melts[face], march.unknowns[3 + face]) = (true, 1e-4 * unknowns[1 + face]);
            }
            layer.have_met |= !layer.is_warm && layer.filled(&unknowns) >= self.thickness;
            layer.is_warm |= unknowns[0] < CORE_WARM * subcooling || melted > 0.98 * self.thickness;
            if layer.have_met && is_drawn {
                break;
            } else if before != (layer.melts, layer.have_met, layer.is_warm) {
                layer.held = unknowns;
                march.restart();
            }
            (last_time, last_surfaces, last_melted) = (time, surfaces, melted);
        }
        history
    }
}
