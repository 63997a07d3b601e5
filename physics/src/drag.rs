//! Carman–Kozeny drag: the mush as a porous medium that closes as it freezes.
//!
//! The force per volume is `−C (1 − f)² / (f³ + b) · u` (Voller and Prakash; Brent, Voller and Reid).

/// The resistance of partly frozen material to flow.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mush {
    /// The constants as given.
    CarmanKozeny {
        /// `C`, kg/(m³ s).
        constant: f64,
        /// `b`, which keeps the drag finite as the liquid fraction goes to zero.
        floor: f64,
    },
    /// `C = 180 μ / λ²`, the permeability of dendrites.
    Dendritic {
        /// `λ`, the secondary arm spacing, m.
        arm_spacing: f64,
    },
}

/// The `b` of a dendritic mush. It only guards the division: it matters below a liquid fraction of 1e-3.
const DENDRITIC_FLOOR: f64 = 1e-9;

/// A drag law, ready to evaluate.
#[derive(Clone, Copy, Debug)]
pub struct Drag {
    /// `C / ρ`, 1/s.
    scale: f64,
    floor: f64,
}

impl Drag {
    /// The drag on a liquid of this density (kg/m³) and dynamic viscosity (Pa s).
    #[inline(always)]
    pub fn new(mush: Mush, density: f64, viscosity: f64) -> Self {
        let (constant, floor) = match mush {
            Mush::CarmanKozeny { constant, floor } => (constant, floor),
            Mush::Dendritic { arm_spacing } => (180.0 * viscosity / (arm_spacing * arm_spacing), DENDRITIC_FLOOR),
        };
        Self { scale: constant / density, floor }
    }

    /// The deceleration per unit velocity, 1/s.
    #[inline(always)]
    pub fn rate(self, liquid_fraction: f64) -> f64 {
        let (liquid, solid) = (liquid_fraction, 1.0 - liquid_fraction);
        self.scale * solid * solid / (liquid * liquid * liquid + self.floor)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dendritic_drag_is_viscosity_over_permeability() {
        let (density, viscosity, spacing, f) = (2440.0, 3e-3, 1e-4, 0.4_f64);
        let permeability = spacing * spacing * f.powi(3) / (180.0 * (1.0 - f).powi(2));
        let drag = Drag::new(Mush::Dendritic { arm_spacing: spacing }, density, viscosity);
        assert!((drag.rate(f) * density * permeability / viscosity - 1.0).abs() < 1e-7);
        assert_eq!(drag.rate(1.0), 0.0);
    }
}
