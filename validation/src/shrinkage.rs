//! The similarity solution for an alloy that freezes against a chill and draws in melt as it shrinks.
//!
//! These are Assunção and Vynnycky's (2023) equations, with the eutectic counted at the solid's density so that
//! solute and energy are conserved. With `η = x / √(α t)`, `α = k / (ρ_liquid c)` and a volume flux
//! `V √(α / t)`, the mush obeys
//!
//! ```text
//! V' = (1 − R) χ' η/2
//! R (1 − k) C χ' η/2 = C' (V − (χ + β R k (1 − χ)) η/2)
//! T'' = (V − (χ + R (1 − χ)) η/2) T' − R (L/c) χ' η/2
//! ```
//!
//! They are integrated from the liquidus to the solid, whose position and inflow are found by shooting.

use std::f64::consts::PI;

use crate::neumann::scaled_erfc;
use crate::roots::bisect;

const STEPS: u32 = 300;

/// The problem. Temperatures are in kelvin, and the wall is colder than the solid's front.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Chill {
    /// The pure solvent's.
    pub melting_point: f64,
    /// The eutectic's temperature and mass fraction.
    pub eutectic: (f64, f64),
    /// `k`.
    pub partition_coefficient: f64,
    /// `β`: 0 is Scheil's rule, and 1 the lever rule.
    pub back_diffusion: f64,
    /// `R`: the solid's density over the liquid's.
    pub density_ratio: f64,
    /// `L/c`, K.
    pub latent_heat_over_specific_heat: f64,
    /// The melt's temperature and mass fraction.
    pub initial: (f64, f64),
    /// The chill's temperature.
    pub wall: f64,
}

/// Its solution.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Similarity {
    /// `η` where the solid begins.
    pub solid_front: f64,
    /// `η` at the liquidus.
    pub liquidus_front: f64,
    /// The liquid fraction that reaches the eutectic.
    pub eutectic_fraction: f64,
    /// The mean mass fraction of the solid.
    pub solid_concentration: f64,
}

/// `η`, `χ`, `V`, `T'`, and the solute in the primary solid per mass of solid in a full cell.
type Point = [f64; 5];

impl Chill {
    fn slope(&self) -> f64 {
        (self.eutectic.0 - self.melting_point) / self.eutectic.1
    }

    /// The derivatives by `ln C`.
    fn rates(&self, concentration: f64, [eta, liquid, flux, gradient, _]: Point) -> Point {
        let (ratio, k, beta, half) = (self.density_ratio, self.partition_coefficient, self.back_diffusion, 0.5 * eta);
        let advance = self.slope() * concentration / gradient;
        let freezing = (flux / half - liquid - beta * ratio * k * (1.0 - liquid)) / (ratio * (1.0 - k));
        let bending = (flux - half * (liquid + ratio * (1.0 - liquid))) * gradient * advance
            - ratio * self.latent_heat_over_specific_heat * half * freezing;
        [
            advance,
            freezing,
            (1.0 - ratio) * half * freezing,
            bending,
            k * concentration * (beta * (1.0 - liquid) - freezing),
        ]
    }

    /// One Runge–Kutta step in `ln C`.
    fn step(&self, concentration: f64, point: Point, length: f64) -> Point {
        let stage = |share: f64, rates: Point| {
            self.rates(
                concentration * (share * length).exp(),
                std::array::from_fn(|n| point[n] + share * length * rates[n]),
            )
        };
        let first = self.rates(concentration, point);
        let second = stage(0.5, first);
        let third = stage(0.5, second);
        let fourth = stage(1.0, third);
        std::array::from_fn(|n| point[n] + length * (first[n] + 2.0 * (second[n] + third[n]) + fourth[n]) / 6.0)
    }

    /// The liquid's concentration and the rest where the mush ends; none if it would reach the wall.
    fn cross_mush(&self, liquidus_front: f64, flux: f64) -> Option<(f64, Point)> {
        let (temperature, mut concentration) = self.initial;
        let superheat = (temperature - self.melting_point - self.slope() * concentration).max(1e-3);
        let mut point =
            [liquidus_front, 1.0, flux, superheat / (PI.sqrt() * scaled_erfc(0.5 * liquidus_front - flux)), 0.0];
        let whole = (self.eutectic.1 / concentration).ln();
        for n in 0..STEPS {
            // Short steps first, since with little superheat the gradient starts near zero.
            let length = whole * f64::from((n + 1).pow(3) - n.pow(3)) / f64::from(STEPS.pow(3));
            let next = self.step(concentration, point, length);
            if next[0].is_nan() || next[0] <= 0.0 || next[3] <= 0.0 {
                return None;
            } else if next[1] < 0.0 {
                let length = bisect(0.0, length, |length| self.step(concentration, point, length)[1]);
                return Some((concentration * length.exp(), self.step(concentration, point, length)));
            }
            (concentration, point) = (concentration * length.exp(), next);
        }
        Some((concentration, point))
    }

    /// The same, with the inflow that leaves the solid at rest.
    fn fed_mush(&self, liquidus_front: f64) -> Option<(f64, Point)> {
        let mut flux = (1.0 - self.density_ratio) * 0.4 * liquidus_front;
        for _ in 0..100 {
            let (concentration, end @ [eta, liquid, arriving, ..]) = self.cross_mush(liquidus_front, flux)?;
            let excess = arriving - (1.0 - self.density_ratio) * liquid * 0.5 * eta;
            if excess.abs() < 1e-12 {
                return Some((concentration, end));
            }
            flux -= excess;
        }
        None
    }

    /// Solves it; none if the shooting finds no solution. A melt at its liquidus is given a thousandth of a kelvin of superheat.
    pub fn solve(&self) -> Option<Similarity> {
        let ratio = self.density_ratio;
        let surplus = |liquidus_front: f64| {
            let Some((concentration, [eta, liquid, _, gradient, _])) = self.fed_mush(liquidus_front) else {
                return 1.0;
            };
            let (drop, reach) =
                (self.melting_point + self.slope() * concentration - self.wall, 0.5 * eta * ratio.sqrt());
            drop * (ratio / PI).sqrt() * (-reach * reach).exp() / libm::erf(reach)
                - gradient
                - ratio * self.latent_heat_over_specific_heat * liquid * 0.5 * eta
        };
        let beyond = (0..40).map(|n| 0.05 * 1.2_f64.powi(n)).find(|&front| surplus(front) < 0.0)?;
        let liquidus_front = bisect(0.0, beyond, surplus);
        // Bisection also closes on the edge of the range in which a mush can be integrated, which is no root.
        (surplus(liquidus_front).abs() < 1e-3).then_some(())?;
        let (concentration, [solid_front, liquid, _, _, primary]) = self.fed_mush(liquidus_front)?;
        Some(Similarity {
            solid_front,
            liquidus_front,
            eutectic_fraction: liquid.max(0.0),
            solid_concentration: primary + liquid * concentration,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::published::cross_checks::{CHILL, INVERSE_SEGREGATION};

    #[test]
    fn it_agrees_with_a_separate_program() {
        for [density_ratio, back_diffusion, expected @ ..] in INVERSE_SEGREGATION {
            let found = Chill { density_ratio, back_diffusion, ..CHILL }.solve().unwrap();
            let values =
                [found.solid_front, found.liquidus_front, found.eutectic_fraction, 100.0 * found.solid_concentration];
            assert!(values.iter().zip(expected).all(|(value, expected)| (value - expected).abs() < 6e-5), "{found:?}");
        }
    }

    #[test]
    fn with_no_shrinkage_the_solid_keeps_the_melts_concentration() {
        for (concentration, back_diffusion) in [(0.01, 1.0), (0.02, 0.3), (0.3, 0.0)] {
            let found = Chill { back_diffusion, initial: (935.0, concentration), ..CHILL }.solve().unwrap();
            assert!((found.solid_concentration / concentration - 1.0).abs() < 1e-6, "{found:?}");
        }
    }
}
