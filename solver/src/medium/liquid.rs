//! What the flow needs of the materials: the heat a liquid carries, its weight, its drag and its viscosity.

use meltfront_mesh::{Cell, Cover, Field};
use meltfront_physics::{Buoyancy, Curve, Drag, Liquid, Mush, select};

use super::{Body, Medium, SOLID_BELOW};
use crate::energy::Heat;

impl<const D: usize> Body<D> {
    /// The kinematic viscosity at a temperature, m²/s; zero for a material that never flows.
    pub fn viscosity(&self, temperature: f64) -> f64 {
        let temperature = if self.material.melts() { temperature.max(self.solidus) } else { temperature };
        self.material.liquid.as_ref().map_or(0.0, |liquid| liquid.viscosity.at(temperature) / self.material.density)
    }
}

impl<const D: usize> Medium<D> {
    /// The bodies that can flow.
    pub fn liquids(&self) -> impl Iterator<Item = (&Body<D>, &Liquid)> {
        self.bodies.iter().filter_map(|body| Some((body, body.material.liquid.as_ref()?)))
    }

    /// Sets two fields to `values` in a body's cells. The first liquid zeroes them elsewhere.
    #[inline(always)]
    fn paint(
        &self,
        cells: &Cover<D>,
        body: &Body<D>,
        fields: [&mut Field; 2],
        values: impl Fn(Cell) -> (f64, f64) + Sync,
    ) {
        let ([one, other], marks, mark) = (fields, &self.marks, body.mark);
        let is_first = self.liquids().next().is_some_and(|(first, _)| first.mark == mark);
        cells.update(
            (one, other),
            #[inline(always)]
            |c, old| {
                let (new, own) = (values(c), marks[c] == mark);
                (select(own, new.0, select(is_first, 0.0, old.0)), select(own, new.1, select(is_first, 0.0, old.1)))
            },
        );
    }

    /// Sets `carried` to the enthalpy a cubic metre of liquid at `temperature` takes with it, less a reference,
    /// and `drift` to its rate of change from everything but convection.
    ///
    /// Latent heat is the same in all liquid, so an incompressible flow brings as much as it removes.
    pub fn liquid_enthalpy(
        &self,
        cells: &Cover<D>,
        heat: &Heat,
        temperature: &Field,
        [carried, drift]: &mut [Field; 2],
    ) {
        for (body, _) in self.liquids() {
            let (outline, capacity) = (body.outline, body.outline.liquid_capacity);
            // What divergence the pressure solve left acts on the carried value, so keep that value small.
            // Shrinkage has a true divergence, and its enthalpy is stored against the liquidus.
            let middle =
                0.5 * (heat.extremes.hottest + heat.extremes.coldest.max(body.solidus).min(heat.extremes.hottest));
            let reference = if body.material.shrinks() { outline.liquidus } else { middle };
            if let Curve::Table(curve) = &body.curve {
                let of_liquid = |temperature: f64| match temperature > outline.liquidus || !body.material.melts() {
                    true => curve.enthalpy(temperature, 1.0),
                    false => outline.melted + capacity * (temperature - outline.liquidus),
                };
                let reference = of_liquid(reference);
                self.paint(cells, body, [carried, drift], |c| {
                    let carried = of_liquid(temperature[c]);
                    let warming = heat.potential_rate[c] / self.potential(temperature[c]).1;
                    (
                        carried - reference,
                        (of_liquid(temperature[c] + 0.01) - carried) / 0.01 * warming - heat.convection[c],
                    )
                });
            } else {
                self.paint(
                    cells,
                    body,
                    [carried, drift],
                    #[inline(always)]
                    |c| {
                        (
                            capacity * (temperature[c] - reference),
                            capacity * heat.potential_rate[c] - heat.convection[c],
                        )
                    },
                );
            }
        }
    }

    /// Sets the drag rate (1/s; zero in the solid) and the relative excess of density that gravity pulls on.
    pub fn drag_and_weight(&self, cells: &Cover<D>, heat: &Heat, drag: &mut Field, weight: &mut Field) {
        let open = self.open_fraction(heat);
        for (body, liquid) in self.liquids() {
            let (density, neutral) = (body.material.density, body.neutral_temperature);
            let law = |temperature: f64| Drag::new(liquid.mush, density, density * body.viscosity(temperature));
            let solutal_expansion = body.material.alloy().map_or(0.0, |alloy| alloy.solutal_expansion);
            let solutal = {
                #[inline(always)]
                |c| -solutal_expansion * (self.composition.liquid_concentration(c) - body.concentration)
            };
            let drag_at = {
                #[inline(always)]
                |law: Drag, c: Cell| select(open[c] > SOLID_BELOW, law.rate(open[c]), 0.0)
            };
            let has_one_law = liquid.viscosity.constant().is_some() || matches!(liquid.mush, Mush::CarmanKozeny { .. });
            let (usual, fields) = (law(neutral), [&mut *drag, &mut *weight]);
            match liquid.buoyancy {
                Buoyancy::Expansion(expansion) if has_one_law && solutal_expansion == 0.0 => self.paint(
                    cells,
                    body,
                    fields,
                    #[inline(always)]
                    |c| (drag_at(usual, c), -expansion * (heat.temperature[c] - neutral)),
                ),
                Buoyancy::Expansion(expansion) if has_one_law => self.paint(
                    cells,
                    body,
                    fields,
                    #[inline(always)]
                    |c| (drag_at(usual, c), solutal(c) - expansion * (heat.temperature[c] - neutral)),
                ),
                ref buoyancy => {
                    let excess = |temperature: f64| match buoyancy {
                        Buoyancy::Expansion(expansion) => -expansion * temperature,
                        Buoyancy::Density(table) => table.at(temperature) / density,
                    };
                    let neutral = excess(neutral);
                    self.paint(cells, body, fields, |c| {
                        let (temperature, is_mush) = (heat.temperature[c], open[c] > SOLID_BELOW && open[c] < 1.0);
                        let law = if is_mush && !has_one_law { law(temperature) } else { usual };
                        (drag_at(law, c), solutal(c) + excess(temperature) - neutral)
                    });
                }
            }
        }
    }
}
