//! Neumann's exact solution: a half-space melts or freezes from a wall held at one temperature.
//!
//! The front stands at `2 λ √(α t)`, with `α` the diffusivity of the phase that grows (Carslaw and
//! Jaeger, Conduction of Heat in Solids, chapter XI).

use std::f64::consts::PI;

use libm::{erf, erfc};

use crate::roots::bisect;

/// The thermal properties of one phase.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Phase {
    /// W/(m K).
    pub conductivity: f64,
    /// Per volume, J/(m³ K).
    pub capacity: f64,
}

impl Phase {
    /// m²/s.
    pub fn diffusivity(self) -> f64 {
        self.conductivity / self.capacity
    }
}

/// The problem. The wall and the initial temperature lie either side of the melting point; all in K.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Neumann {
    /// The phase between the wall and the front.
    pub growing: Phase,
    /// The phase beyond the front.
    pub original: Phase,
    /// Per volume, J/m³.
    pub latent_heat: f64,
    /// The wall's temperature.
    pub wall: f64,
    /// The melting point.
    pub melting_point: f64,
    /// The temperature at the start, and far away.
    pub initial: f64,
}

/// `exp(x²) erfc(x)`, which stays finite where its factors do not.
pub(crate) fn scaled_erfc(x: f64) -> f64 {
    if x < 25.0 { (x * x).exp() * erfc(x) } else { (1.0 - 0.5 / (x * x) + 0.75 / x.powi(4)) / (x * PI.sqrt()) }
}

impl Neumann {
    /// `λ`: the root of the heat balance at the front.
    pub fn growth_constant(&self) -> f64 {
        let ratio = (self.growing.diffusivity() / self.original.diffusivity()).sqrt();
        let driving = self.growing.capacity * (self.wall - self.melting_point).abs() / self.latent_heat;
        let opposing = self.original.capacity * (self.initial - self.melting_point).abs() / self.latent_heat;
        bisect(1e-12, 20.0, |lambda| {
            driving * (-lambda * lambda).exp() / erf(lambda)
                - opposing / (ratio * scaled_erfc(ratio * lambda))
                - lambda * PI.sqrt()
        })
    }

    /// The front's distance from the wall (m) at a time (s).
    pub fn front(&self, time: f64) -> f64 {
        2.0 * self.growth_constant() * (self.growing.diffusivity() * time).sqrt()
    }

    /// The temperature at a distance (m) and a time (s).
    pub fn temperature(&self, x: f64, time: f64) -> f64 {
        let front = self.front(time);
        let similarity = |x: f64, phase: Phase| x / (2.0 * (phase.diffusivity() * time).sqrt());
        if x < front {
            self.wall
                + (self.melting_point - self.wall) * erf(similarity(x, self.growing))
                    / erf(similarity(front, self.growing))
        } else {
            let (here, at_front) = (similarity(x, self.original), similarity(front, self.original));
            let decay = (at_front * at_front - here * here).exp() * scaled_erfc(here) / scaled_erfc(at_front);
            self.initial + (self.melting_point - self.initial) * decay
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_solution_balances_heat_at_its_front() {
        let (growing, original) =
            (Phase { conductivity: 2.2, capacity: 2.1e6 }, Phase { conductivity: 0.56, capacity: 4.2e6 });
        let ice = Neumann { growing, original, latent_heat: 3.34e8, wall: 253.0, melting_point: 273.0, initial: 281.0 };
        let (time, dx) = (1000.0, 1e-8);
        let front = ice.front(time);
        let drawn = growing.conductivity * (273.0 - ice.temperature(front - dx, time)) / dx;
        let brought = original.conductivity * (ice.temperature(front + dx, time) - 273.0) / dx;
        assert!(((drawn - brought) / (ice.latent_heat * front / (2.0 * time)) - 1.0).abs() < 1e-5);
    }

    #[test]
    fn one_phase_at_a_stefan_number_of_one_has_the_textbook_constant() {
        let phase = Phase { conductivity: 1.0, capacity: 1.0 };
        let problem =
            Neumann { growing: phase, original: phase, latent_heat: 1.0, wall: 1.0, melting_point: 0.0, initial: 0.0 };
        assert!((problem.growth_constant() - 0.6201).abs() < 5e-5);
    }
}
