//! How much of each material is liquid.

use meltfront_mesh::{Field, Tally};
use meltfront_physics::select;

use super::{Medium, SOLID_BELOW, Thermal};

impl<const D: usize> Thermal<D> {
    /// Whether the step just solved froze the last of the liquid, and whether it melted the last of the solid.
    pub fn ended_phases(&self) -> [bool; 2] {
        let Self { heat, medium, .. } = self;
        // The temperatures of a pure material mostly tell that both are there.
        if let [body] = &medium.bodies[..]
            && (!body.is_followed
                || !medium.composition.is_used()
                    && heat.extremes.coldest < body.solidus
                    && heat.extremes.hottest > body.outline.liquidus)
        {
            return [false; 2];
        }
        let now = medium.phases_present(&heat.liquid_fraction);
        let before = if now == [true; 2] { now } else { medium.phases_present(&heat.liquid_fraction.before) };
        [0, 1].map(|phase| before[phase] && !now[phase])
    }
}

impl<const D: usize> Medium<D> {
    /// Whether the materials that the case is about hold any liquid, and whether they hold any solid.
    fn phases_present(&self, fraction: &Field) -> [bool; 2] {
        let (marks, mut present) = (&self.marks, [false; 2]);
        for body in self.bodies.iter().filter(|body| body.is_followed) {
            let mark = body.mark;
            let Tally([], most) = body.cells.tally(
                #[inline(always)]
                |c| {
                    Tally(
                        [],
                        [select(marks[c] == mark, fraction[c], 0.0), select(marks[c] == mark, 1.0 - fraction[c], 0.0)],
                    )
                },
            );
            present = [0, 1].map(|phase| present[phase] || most[phase] > SOLID_BELOW);
        }
        present
    }

    /// The mean liquid fraction of the materials that the case is about, or of all if none melts; and that of each.
    pub fn mean_fractions(&self, fraction: &Field) -> (f64, Vec<f64>) {
        let (grid, marks, counts_all) = (&*self.grid, &self.marks, self.bodies.iter().all(|body| !body.is_followed));
        let mean = |[liquid, volume]: [f64; 2]| if volume == 0.0 { 0.0 } else { liquid / volume };
        let (mut whole, mut each) = ([0.0; 2], Vec::new());
        for body in &self.bodies {
            let mark = body.mark;
            let Tally(sums, []) = body.cells.tally(
                #[inline(always)]
                |c| {
                    let volume = select(marks[c] == mark, grid.volume(c), 0.0);
                    Tally([volume * fraction[c], volume], [])
                },
            );
            if body.is_followed || counts_all {
                whole = [whole[0] + sums[0], whole[1] + sums[1]];
            }
            each.push(mean(sums));
        }
        (mean(whole), each)
    }
}
