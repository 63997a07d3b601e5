//! The material as fields: where the pointwise laws of `meltfront-physics` meet the grid.

use meltfront_mesh::{Cover, Field, Grid, Tally, for_axes};
use meltfront_physics::{Drag, LinearCurve, Material, select};

use crate::Problem;
use crate::energy::Heat;

/// A cell is solid, and its faces closed, at or below this liquid fraction. Rounding in a solid at its
/// melting point stays well under it.
pub(crate) const SOLID_BELOW: f64 = 1e-7;

/// The least and the greatest temperature in the domain, K.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Extremes {
    pub coldest: f64,
    pub hottest: f64,
}

pub(crate) struct Medium {
    material: Material,
    pub curve: LinearCurve,
    pub initial_enthalpy: f64,
    /// The temperature at which the liquid has no buoyancy, K. It shifts only the reported pressure.
    neutral_temperature: f64,
}

impl Medium {
    pub fn new(problem: &Problem) -> Self {
        let curve = LinearCurve::new(&problem.material, problem.initial.temperature);
        Self {
            material: problem.material.clone(),
            curve,
            initial_enthalpy: curve.enthalpy(problem.initial.temperature, problem.initial.liquid_fraction),
            neutral_temperature: problem.initial.temperature.max(curve.state(0.0).temperature),
        }
    }

    pub fn material(&self) -> &Material {
        &self.material
    }

    /// The conductivity that goes with the curve's potential, W/(m K).
    pub fn conductivity(&self) -> f64 {
        self.curve.reference_conductivity()
    }

    /// The liquid's heat capacity per volume, J/(m³ K).
    pub fn liquid_capacity(&self) -> f64 {
        self.material.density * self.material.specific_heat.liquid
    }

    /// m²/s; zero for a material that never flows.
    pub fn kinematic_viscosity(&self) -> f64 {
        self.material.liquid.as_ref().map_or(0.0, |liquid| liquid.viscosity / self.material.density)
    }

    /// Each inner face's area over distance, times a `diffusivity`.
    pub fn conductances<const D: usize>(grid: &Grid<D>, diffusivity: f64) -> [Field; D] {
        let mut conductance = grid.fields();
        for cell in grid.cells() {
            for_axes!(|axis| conductance[axis][cell] = diffusivity * grid.reach(cell, axis));
        }
        conductance
    }

    /// Sets temperature and liquid fraction from the enthalpy. `None` if any is not finite.
    pub fn resolve<const D: usize>(&self, cells: &Cover<D>, heat: &mut Heat) -> Option<Extremes> {
        let (curve, enthalpy) = (self.curve, &heat.enthalpy);
        let Tally([checksum], [hottest, minus_coldest]) = cells.update_and_tally(
            (&mut heat.temperature, &mut heat.liquid_fraction),
            #[inline(always)]
            |c, _| {
                let state = curve.state(enthalpy[c]);
                (
                    (state.temperature, state.liquid_fraction),
                    Tally([enthalpy[c]], [state.temperature, -state.temperature]),
                )
            },
        );
        checksum.is_finite().then_some(Extremes { coldest: -minus_coldest, hottest })
    }

    /// Sets the potential and its slope from the enthalpy; returns the most that the potential rose
    /// and fell, or NaN if an enthalpy is not finite.
    pub fn linearise<const D: usize>(
        &self,
        cells: &Cover<D>,
        enthalpy: &Field,
        potential: &mut Field,
        slope: &mut Field,
    ) -> [f64; 2] {
        let curve = self.curve;
        let Tally([checksum], moved) = cells.update_and_tally(
            (potential, slope),
            #[inline(always)]
            |c, (old, _)| {
                let state = curve.state(enthalpy[c]);
                ((state.potential, state.slope), Tally([enthalpy[c]], [state.potential - old, old - state.potential]))
            },
        );
        if checksum.is_finite() { moved } else { [f64::NAN; 2] }
    }

    /// Sets `carried` to the enthalpy a cubic metre of liquid takes with it, less that at `reference`
    /// (K), and `drift` to its rate of change from everything but the given `convection`.
    ///
    /// Latent heat is the same in all liquid, so an incompressible flow brings as much as it removes.
    pub fn liquid_enthalpy<const D: usize>(
        &self,
        cells: &Cover<D>,
        heat: &Heat,
        reference: f64,
        [carried, drift]: &mut [Field; 2],
    ) {
        let capacity = self.liquid_capacity();
        cells.update(
            (carried, drift),
            #[inline(always)]
            |c, _| {
                (capacity * (heat.temperature[c] - reference), capacity * heat.potential_rate[c] - heat.convection[c])
            },
        );
    }

    /// Sets the drag rate (1/s; zero in the solid) and the relative excess of density that gravity pulls on.
    pub fn drag_and_weight<const D: usize>(&self, cells: &Cover<D>, heat: &Heat, drag: &mut Field, weight: &mut Field) {
        let Some(liquid) = &self.material.liquid else { return };
        let law = Drag::new(liquid.mush, self.material.density, liquid.viscosity);
        let (expansion, neutral) = (liquid.thermal_expansion, self.neutral_temperature);
        cells.update(
            (drag, weight),
            #[inline(always)]
            |c, _| {
                let fraction = heat.liquid_fraction[c];
                (select(fraction > SOLID_BELOW, law.rate(fraction), 0.0), -expansion * (heat.temperature[c] - neutral))
            },
        );
    }
}
