//! From enthalpy to temperature and liquid fraction, in every cell.

use meltfront_mesh::{Cell, Field, Outputs, Tally};
use meltfront_physics::{Curve, Parcel, PhaseState, select};

use super::{Body, Extremes, Medium};
use crate::energy::Heat;

impl<const D: usize> Body<D> {
    /// The state of a parcel. Its liquid fraction is one less the solid's mass over `full`.
    ///
    /// The enthalpy is stored as if the parcel's gap to unit mass were made up by liquid at the liquidus.
    /// Feeding a front then changes the mass and leaves the enthalpy alone.
    pub(super) fn parcel_state(&self, enthalpy: f64, parcel: Parcel) -> PhaseState {
        let excess = enthalpy - self.outline.melted;
        let per_mass = 1.0 / if excess < 0.0 { parcel.full } else { parcel.mass };
        let specific = enthalpy + excess * (per_mass - 1.0);
        let state = match &self.curve {
            Curve::Linear(curve) => curve.state(specific),
            Curve::Table(curve) => curve.state(specific),
            Curve::Alloy(curve) => return curve.state::<false>(enthalpy, parcel).phase,
        };
        PhaseState { slope: state.slope * per_mass, warming: state.warming * per_mass, ..state }
    }
}

impl<const D: usize> Medium<D> {
    /// The state of any cell of a body, with its liquid fraction by volume.
    #[inline(never)]
    pub fn state(&self, body: &Body<D>, enthalpy: f64, c: Cell) -> PhaseState {
        let parcel = self.composition.parcel(c, &body.material);
        let state = body.parcel_state(enthalpy, parcel);
        if !body.material.shrinks() || self.composition.fed[c] > 0.0 {
            return state;
        }
        // Liquid that nothing feeds does not fill its cell.
        let liquid = state.liquid_fraction * parcel.mass;
        let solid = (1.0 - state.liquid_fraction) * parcel.full / body.material.density_ratio();
        PhaseState { liquid_fraction: liquid / (liquid + solid), ..state }
    }

    /// The potential of a state, and its derivative by the enthalpy.
    pub fn tangent(&self, state: PhaseState) -> (f64, f64) {
        if self.kirchhoff { (state.potential, state.slope) } else { (state.temperature - self.origin, state.warming) }
    }

    /// Sweeps a body, and shows `kernel` each cell's state and whether the cell is the body's own.
    /// The commonest curves get vector code.
    #[inline(always)]
    fn sweep_states<O: Outputs, const MAXIMA: usize>(
        &self,
        body: &Body<D>,
        enthalpy: &Field,
        outputs: O,
        kernel: impl Fn(Cell, PhaseState, bool, O::Values) -> (O::Values, Tally<1, MAXIMA>) + Sync,
    ) -> Tally<1, MAXIMA> {
        let (marks, mark, solute) = (&self.marks, body.mark, &self.composition.solute);
        match body.curve {
            Curve::Linear(curve) if !body.material.shrinks() => body.cells.update_and_tally(
                outputs,
                #[inline(always)]
                |c, old| kernel(c, curve.state(enthalpy[c]), marks[c] == mark, old),
            ),
            Curve::Alloy(curve) if curve.is_lever() && !body.material.shrinks() => body.cells.update_and_tally(
                outputs,
                #[inline(always)]
                |c, old| {
                    let parcel = Parcel { mass: 1.0, full: 1.0, solute: solute[c], ..Parcel::default() };
                    kernel(c, curve.state::<true>(enthalpy[c], parcel).phase, marks[c] == mark, old)
                },
            ),
            _ => body.cells.update_and_tally(outputs, |c, old| {
                let own = marks[c] == mark;
                kernel(c, if own { self.state(body, enthalpy[c], c) } else { PhaseState::default() }, own, old)
            }),
        }
    }

    /// Sets temperature and liquid fraction from the enthalpy. `None` if any is not finite.
    pub fn resolve(&self, heat: &mut Heat) -> Option<Extremes> {
        let mut extremes = Extremes::NONE;
        for body in &self.bodies {
            let (marks, enthalpy, origin) = (&self.marks, &heat.enthalpy, self.origin);
            let Tally([checksum], [hottest, minus_coldest]) = self.sweep_states(
                body,
                enthalpy,
                (&mut heat.temperature, &mut heat.liquid_fraction),
                #[inline(always)]
                |c, state, own, (temperature, fraction)| {
                    let temperature = select(own, state.temperature, select(marks[c] == 0.0, origin, temperature));
                    let ends = [select(own, temperature, f64::MIN), select(own, -temperature, f64::MIN)];
                    (
                        (temperature, select(own, state.liquid_fraction, select(marks[c] == 0.0, 0.0, fraction))),
                        Tally([enthalpy[c] + temperature], ends),
                    )
                },
            );
            checksum.is_finite().then_some(())?;
            extremes =
                Extremes { coldest: extremes.coldest.min(-minus_coldest), hottest: extremes.hottest.max(hottest) };
        }
        Some(extremes)
    }

    /// Sets the potential and its slope from the enthalpy; returns the most that the potential rose
    /// and fell, or NaN if an enthalpy is not finite. Outside the domain the slope is zero.
    pub fn linearise(&self, enthalpy: &Field, potential: &mut Field, slope: &mut Field) -> [f64; 2] {
        let mut most = [0.0_f64; 2];
        for body in &self.bodies {
            let (marks, kirchhoff, origin) = (&self.marks, self.kirchhoff, self.origin);
            let Tally([checksum], moved) = self.sweep_states(
                body,
                enthalpy,
                (&mut *potential, &mut *slope),
                #[inline(always)]
                |c, state, own, (old, slope)| {
                    let potential = select(own, select(kirchhoff, state.potential, state.temperature - origin), old);
                    let slope =
                        select(own, select(kirchhoff, state.slope, state.warming), select(marks[c] == 0.0, 0.0, slope));
                    ((potential, slope), Tally([enthalpy[c]], [potential - old, old - potential]))
                },
            );
            if !checksum.is_finite() {
                return [f64::NAN; 2];
            }
            most = [most[0].max(moved[0]), most[1].max(moved[1])];
        }
        most
    }
}
