//! What the materials do to the flow: the drag of mush, and the weight of the liquid.

use meltfront_mesh::{Cell, Cover, Field, Metrics, Real, sum_axes};
use meltfront_physics::{Buoyancy, Drag, Mush, larger, select};

use super::{Flow, Motion};
use crate::state::{Body, SOLID_BELOW, Thermal};

/// A sharp front holds a cell as if it lay at least this share of a cell from its centre.
const NEAREST_FRONT: f64 = 1e-3;

impl<const D: usize, R: Real> Flow<D, R> {
    /// Returns `w`, and moves `K` by `share` of the way to its new value. What is blended is the mobility
    /// `1 / (K + rate)`, with `rate` typical of the flow, since `K` itself spans many decades.
    pub(super) fn find_drag_and_weight(&mut self, thermal: &Thermal<D>, share: f64, rate: f64) -> Field<R> {
        if share == 1.0 {
            return self.find_drag_and_weight_at(thermal, &thermal.heat.temperature);
        }
        let (Motion { drag, exchange, .. }, cells) = (&mut self.motion, &self.passages.cells);
        let [mut weight, mut target]: [Field<R>; 2] = self.scratch.fields(cells);
        paint(thermal, &thermal.heat.temperature, cells, [&mut target, &mut weight]);
        cells.update(drag, |c, old| {
            let mobility = share / (target[c].wide() + rate) + (1.0 - share) / (old.wide() + rate);
            // Until `A` is found anew, it shows where the last pass had liquid.
            select((exchange[c] > R::ZERO) & (old != target[c]), R::of(larger(1.0 / mobility - rate, 0.0)), target[c])
        });
        weight
    }

    /// Sets `K`, and returns `w` at another `temperature` than the present one.
    pub(super) fn find_drag_and_weight_at(&mut self, thermal: &Thermal<D>, temperature: &Field) -> Field<R> {
        let mut weight = self.scratch.field(&self.passages.cells);
        paint(thermal, temperature, &self.passages.cells, [&mut self.motion.drag, &mut weight]);
        weight
    }
}

/// Buoyancy less the gradient of pressure at a face, m/s².
#[inline(always)]
pub(super) fn net_force<const D: usize, R: Real>(
    metrics: &Metrics<D, R>,
    gravity: [R; 3],
    [weight, pressure]: [&Field<R>; 2],
    face: Cell,
    axis: usize,
) -> R {
    gravity[axis] * metrics.face_mean(weight, face, axis) - metrics.gradient(pressure, face, axis)
}

/// Sets the drag rate (1/s; zero in the solid) and the relative excess of density that gravity pulls on.
fn paint<const D: usize, R: Real>(
    thermal: &Thermal<D>,
    temperature: &Field,
    cells: &Cover<D>,
    [drag, weight]: [&mut Field<R>; 2],
) {
    let (medium, open) = (&thermal.medium, thermal.open_fraction());
    for (body, liquid) in medium.liquids() {
        let (density, neutral, mean) = (body.material.density, body.neutral_temperature, body.concentration);
        let law = |temperature: f64| Drag::new(liquid.mush, density, density * body.viscosity(temperature));
        let solutal_expansion = body.material.alloy().map_or(0.0, |alloy| alloy.solutal_expansion);
        let solutal = {
            #[inline(always)]
            |c| -solutal_expansion * (medium.composition.liquid_concentration(c) - mean)
        };
        let drag_at = {
            #[inline(always)]
            |law: Drag, c: Cell| select(open[c] > SOLID_BELOW, law.rate(open[c]), 0.0)
        };
        let has_one_law = liquid.viscosity.constant().is_some() || matches!(liquid.mush, Mush::CarmanKozeny { .. });
        let (usual, fields) = (law(neutral), [&mut *drag, &mut *weight]);
        match liquid.buoyancy {
            Buoyancy::Expansion(expansion) if has_one_law && solutal_expansion == 0.0 => medium.paint(
                cells,
                body,
                fields,
                #[inline(always)]
                |c| [drag_at(usual, c), -expansion * (temperature[c] - neutral)],
            ),
            Buoyancy::Expansion(expansion) if has_one_law => medium.paint(
                cells,
                body,
                fields,
                #[inline(always)]
                |c| [drag_at(usual, c), solutal(c) - expansion * (temperature[c] - neutral)],
            ),
            ref buoyancy => {
                let excess = |temperature: f64| match buoyancy {
                    Buoyancy::Expansion(expansion) => -expansion * temperature,
                    Buoyancy::Density(table) => table.at(temperature) / density,
                };
                let neutral = excess(neutral);
                medium.paint(cells, body, fields, |c| {
                    let is_mush = open[c] > SOLID_BELOW && open[c] < 1.0;
                    let law = if is_mush && !has_one_law { law(temperature[c]) } else { usual };
                    [drag_at(law, c), solutal(c) + excess(temperature[c]) - neutral]
                });
            }
        }
        if body.has_sharp_front {
            hold_at_front(thermal, body, cells, drag);
        }
    }
}

/// Sets the drag that puts a wall at a sharp front. Viscosity holds a cell back from its frozen neighbour's centre, and the front
/// lies a share `θ` of the way there; so the drag is `1/θ − 1` times as much.
fn hold_at_front<const D: usize, R: Real>(
    Thermal { heat, medium, .. }: &Thermal<D>,
    body: &Body<D>,
    cells: &Cover<D>,
    drag: &mut Field<R>,
) {
    let (metrics, marks, mark, fraction) =
        (medium.grid.metrics::<R>(), &medium.marks, body.mark, &heat.liquid_fraction);
    let viscosity = R::of(body.viscosity(body.solidus));
    cells.update(
        drag,
        #[inline(always)]
        |c, old| {
            let beyond_centre = R::of(fraction[c] - 0.5);
            let grip = {
                #[inline(always)]
                |next: Cell, face: Cell, axis: usize| {
                    let way = larger(beyond_centre + R::of(fraction[next]), R::of(NEAREST_FRONT));
                    select(
                        (marks[next] == mark) & (fraction[next] <= 0.5),
                        metrics.reach(face, axis) * (R::ONE / way - R::ONE),
                        R::ZERO,
                    )
                }
            };
            let grips = sum_axes!(|axis| grip(c.below(axis), c, axis) + grip(c.above(axis), c.above(axis), axis));
            select(
                marks[c] == mark,
                select(fraction[c] > 0.5, viscosity * grips * metrics.inverse_volume(c), R::ZERO),
                old,
            )
        },
    );
}
