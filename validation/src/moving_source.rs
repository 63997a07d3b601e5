//! Conduction in a half-space under a Gaussian beam that moves along x (Eagar and Tsai, Welding J. 62, 1983).
//!
//! Heat that was given a time `τ` ago has spread to a variance of `σ² + 2ατ` in the surface and `2ατ` below it.

use std::f64::consts::PI;

use crate::neumann::Phase;

/// The problem. The beam is switched on at the origin at time zero, and the surface is `z = 0`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MovingSource {
    /// What is absorbed, W.
    pub power: f64,
    /// Where the flux has fallen to `1/e²`, m.
    pub radius: f64,
    /// m/s.
    pub speed: f64,
    /// W/(m K).
    pub conductivity: f64,
    /// J/(m³ K).
    pub capacity: f64,
}

impl MovingSource {
    /// The rise of temperature (K) at a point (m) and a time (s).
    pub fn rise(&self, [x, y, z]: [f64; 3], time: f64) -> f64 {
        const PARTS: u32 = 200;
        let (diffusivity, stride) = (self.conductivity / self.capacity, time.sqrt() / f64::from(PARTS));
        // In √τ the integrand has no singularity.
        let term = |part: u32| {
            let age = ((f64::from(part) + 0.5) * stride).powi(2);
            let (variance, behind) =
                (0.25 * self.radius.powi(2) + 2.0 * diffusivity * age, x - self.speed * (time - age));
            (-(behind * behind + y * y) / (2.0 * variance) - z * z / (4.0 * diffusivity * age)).exp() / variance
        };
        self.power / (self.capacity * PI * (PI * diffusivity).sqrt()) * stride * (0..PARTS).map(term).sum::<f64>()
    }
}

/// The rise of temperature (K) under the centre of a beam at rest that gives a disc a uniform flux, at a depth (m) and a
/// time (s). It is the flux's effect on a half-space, less that of the surface outside the disc. The absorbed power is in
/// W and the radius in m.
pub fn rise_under_disc(power: f64, radius: f64, solid: Phase, depth: f64, time: f64) -> f64 {
    let reach = 2.0 * (solid.diffusivity() * time).sqrt();
    let integral_of_erfc = |x: f64| (-x * x).exp() / PI.sqrt() - x * libm::erfc(x);
    let flux = power / (PI * radius * radius);
    flux * reach / solid.conductivity
        * (integral_of_erfc(depth / reach) - integral_of_erfc(depth.hypot(radius) / reach))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_disc_has_the_limits_of_a_plane_and_of_a_steady_point() {
        let unit = Phase { conductivity: 1.0, capacity: 1.0 };
        assert!((rise_under_disc(PI, 1.0, unit, 0.0, 1e-3) / (4e-3 / PI).sqrt() - 1.0).abs() < 1e-9);
        assert!((rise_under_disc(1.0, 0.01, unit, 1.0, 1e8) * 2.0 * PI - 1.0).abs() < 1e-3);
    }

    #[test]
    fn it_has_the_limits_of_a_beam_at_rest_and_of_rosenthals_point() {
        let beam = MovingSource { power: 100.0, radius: 1e-3, speed: 0.0, conductivity: 20.0, capacity: 4e6 };
        let at_centre = 100.0 / (20.0 * 1e-3 * PI.powf(1.5)) * 2_f64.sqrt() * (8.0 * 5e-6 / 1e-6_f64).sqrt().atan();
        assert!((beam.rise([0.0; 3], 1.0) / at_centre - 1.0).abs() < 1e-4);

        // Straight behind a point source the rise is P / (2π k r) at any speed.
        let point = MovingSource { radius: 1e-5, speed: 0.01, ..beam };
        assert!((point.rise([0.045, 0.0, 0.0], 5.0) * 2.0 * PI * 20.0 * 0.005 / 100.0 - 1.0).abs() < 1e-3);
    }
}
