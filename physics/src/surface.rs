//! What happens at a liquid's free surface: its tension varies, and it evaporates.

use std::f64::consts::PI;

use crate::{ATMOSPHERE, GAS_CONSTANT};

/// The share of the vapour that does not return to the surface (Anisimov).
const ESCAPING: f64 = 0.82;

/// The surface tension, less a constant: `σ = γ T − R T Γ ln(1 + k a exp(−ΔH/(R T)))`.
///
/// The second term is that of a surfactant, after Sahoo, DebRoy and McNallan (Metall. Trans. B 19, 1988).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SurfaceTension {
    /// `γ`, the `dσ/dT` of the pure liquid, N/(m K).
    pub gradient: f64,
    /// `Γ`, the surfactant's excess at saturation, mol/m².
    pub saturation: f64,
    /// `k a`: the entropy factor times the activity in wt%.
    pub activity: f64,
    /// `ΔH`, J/mol.
    pub adsorption_heat: f64,
}

impl SurfaceTension {
    /// At a temperature (K), N/m.
    pub fn at(&self, temperature: f64) -> f64 {
        let thermal = GAS_CONSTANT * temperature;
        let exponent = self.activity.ln() - self.adsorption_heat / thermal;
        // ln(1 + eˣ), in a form that cannot overflow.
        let adsorbed = exponent.max(0.0) + (-exponent.abs()).exp().ln_1p();
        self.gradient * temperature - thermal * self.saturation * adsorbed
    }
}

/// Evaporation by Hertz and Knudsen's law, at the vapour pressure of Clausius and Clapeyron.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Evaporation {
    /// At one atmosphere, K.
    pub boiling_point: f64,
    /// J/kg.
    pub latent_heat: f64,
    /// kg/mol.
    pub molar_mass: f64,
}

impl Evaporation {
    /// The heat that a surface at `temperature` loses, W/m², and its derivative.
    pub fn loss(&self, temperature: f64) -> (f64, f64) {
        let (temperature, gas_constant) = (temperature.max(1.0), GAS_CONSTANT / self.molar_mass);
        let binding = self.latent_heat / gas_constant;
        let exponent = binding * (1.0 / self.boiling_point - 1.0 / temperature);
        // Most of a surface is this cold, and what it loses is below the rounding error of any other flux.
        if exponent < -60.0 {
            return (0.0, 0.0);
        }
        let pressure = ATMOSPHERE * exponent.min(100.0).exp();
        let loss = ESCAPING * self.latent_heat * pressure / (2.0 * PI * gas_constant * temperature).sqrt();
        (loss, loss * (binding / temperature - 0.5).max(0.0) / temperature)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_slope_of_sahoos_law_is_the_one_they_derive() {
        let (saturation, heat) = (1.3e-5, -1.66e5);
        for (sulphur, temperature) in [(0.0, 1900.0), (0.002, 1650.0), (0.015, 1800.0), (0.015, 2600.0)] {
            let law =
                SurfaceTension { gradient: -4.3e-4, saturation, activity: 0.00318 * sulphur, adsorption_heat: heat };
            let ka = 0.00318 * sulphur * (-heat / (GAS_CONSTANT * temperature)).exp();
            let slope =
                -4.3e-4 - GAS_CONSTANT * saturation * ka.ln_1p() - ka / (1.0 + ka) * saturation * heat / temperature;
            assert!((law.at(temperature + 0.5) - law.at(temperature - 0.5) - slope).abs() < 1e-9);
        }
    }
}
