//! Straight profiles between isotherms, for a slab, a cylinder or a sphere (Bell; Caldwell and Chiu).
//!
//! The temperature from the wall to the front is cut into equal parts, each with a heat balance of its own. The
//! error falls about inversely with their number. The wall's temperature is an unknown, so any wall will do.

use super::march::{March, System};
use super::{History, OnePhase};

struct Subdivided<'a> {
    problem: OnePhase<'a>,
    /// The area at a depth `x` is that of the wall times `(1 + curvature · x)^power`.
    power: i32,
    curvature: f64,
}

impl Subdivided<'_> {
    fn area(&self, depth: f64) -> f64 {
        (1.0 + self.curvature * depth).powi(self.power)
    }

    /// The volume up to a depth. Simpson's rule is exact for it, and for its mean.
    fn volume(&self, depth: f64) -> f64 {
        depth * (1.0 + 4.0 * self.area(0.5 * depth) + self.area(depth)) / 6.0
    }
}

/// The depth at which each part begins, and its width. The unknowns are the wall's `u`, and then the widths.
fn parts(unknowns: &[f64]) -> impl Iterator<Item = (f64, f64)> {
    unknowns[1..].iter().scan(0.0, |depth, &width| Some((std::mem::replace(depth, *depth + width), width)))
}

impl System for Subdivided<'_> {
    /// The wall's `u`; each part's drop of `u` times its mean enclosed volume; and the volume behind the front.
    fn stored(&self, _: f64, unknowns: &[f64]) -> Vec<f64> {
        let drop = unknowns[0] / (unknowns.len() - 1) as f64;
        let means = parts(unknowns).map(|(start, width)| {
            drop * (self.volume(start) + 4.0 * self.volume(start + 0.5 * width) + self.volume(start + width)) / 6.0
        });
        [unknowns[0]].into_iter().chain(means).chain([self.volume(unknowns[1..].iter().sum())]).collect()
    }

    fn residuals(&self, time: f64, unknowns: &[f64], rates: &[f64]) -> Vec<f64> {
        let (OnePhase { phase, latent_heat, wall, .. }, count) = (self.problem, unknowns.len() - 1);
        let (drop, [a, b, g]) = (unknowns[0] / count as f64, wall(time).terms(phase.conductivity));
        let flows = parts(unknowns).map(|(start, width)| phase.conductivity * self.area(start) * drop / width);
        let flows: Vec<f64> = flows.chain([latent_heat * rates[count + 1]]).collect();
        let balances = parts(unknowns).enumerate().map(|(n, (start, width))| {
            let share = |isotherm: usize| 1.0 - isotherm as f64 / count as f64;
            let warming =
                rates[n + 1] + rates[0] * (share(n + 1) * self.volume(start + width) - share(n) * self.volume(start));
            phase.capacity * warming - (flows[n] - flows[n + 1])
        });
        [a * unknowns[0] + b * drop / unknowns[1] - g].into_iter().chain(balances).collect()
    }
}

impl OnePhase<'_> {
    /// The front in a slab (`power` 0), a cylinder (1) or a sphere (2), with `count` parts. The wall's `radius` (m)
    /// is negative if the front moves inwards.
    pub fn subdivided(self, count: usize, power: i32, radius: f64) -> History {
        let (system, first) = (
            Subdivided { problem: self, power, curvature: if power == 0 { 0.0 } else { 1.0 / radius } },
            self.first_time(),
        );
        let (depth, at_wall) = self.quasi_steady(first);
        let depth = depth / (1.0 + 0.3 * at_wall * self.phase.capacity / self.latent_heat).sqrt();
        let guess = [at_wall].into_iter().chain(std::iter::repeat_n(depth / count as f64, count)).collect();
        let (mut march, mut history, mut longest) =
            (March::new(vec![0.0; count + 2], guess, first, self.time_scale), History::default(), f64::INFINITY);
        let mut last = (0.0, 0.0);
        while history.through.is_none() && march.step(&system, longest) {
            let (time, depth) = (march.time, march.unknowns[1..].iter().sum::<f64>());
            // A front that closes on the centre speeds up without limit, so it is approached in ever shorter steps.
            let to_centre = if system.curvature < 0.0 { -radius - depth } else { f64::INFINITY };
            longest = 0.1 * to_centre * (time - last.0) / (depth - last.1).abs();
            history.push(time, if to_centre < -2e-3 * radius { -radius } else { depth }, self.thickness);
            last = (time, depth);
        }
        history
    }
}
