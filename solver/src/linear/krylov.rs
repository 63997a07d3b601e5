//! The two Krylov methods. Both start with the residual in the finest level's right-hand side.

use meltfront_mesh::{Field, Tally};
use meltfront_physics::select;

use super::multigrid::Level;
use super::{LinearSolver, Monitor, Stalled};

impl<const D: usize> Level<D> {
    /// Sets `image = A · x`; returns `image · probe` and `image · image`.
    fn apply(&self, image: &mut Field, x: &Field, probe: &Field) -> [f64; 2] {
        let matrix = self.matrix.view();
        let Tally(products, []) = self.cells.update_and_tally(
            image,
            #[inline(always)]
            |c, _| {
                let image = matrix.times(x, c);
                (image, Tally([image * probe[c], image * image], []))
            },
        );
        products
    }

    /// Moves the solution by `length · direction`, whose image is given, and the residual with it.
    /// Returns the residual's product with `probe` and its largest value per volume.
    fn advance(&mut self, solution: &mut Field, length: f64, [direction, image, probe]: [&Field; 3]) -> (f64, f64) {
        let (grid, matrix) = (&*self.grid, self.matrix.view());
        let Tally([product], [largest]) = self.cells.update_and_tally(
            (solution, &mut self.right_side),
            #[inline(always)]
            |c, (x, residual)| {
                let (x, residual) = (x + length * direction[c], residual - length * image[c]);
                let tally = Tally([residual * probe[c]], [residual.abs() * grid.inverse_volume(c)]);
                ((select(matrix.includes(c), x, 0.0), residual), tally)
            },
        );
        (product, largest)
    }

    /// Sets `direction = from + factor · direction`.
    fn redirect(&self, direction: &mut Field, from: &Field, factor: f64) {
        self.cells.update(
            direction,
            #[inline(always)]
            |c, old| from[c] + factor * old,
        );
    }
}

/// `a / b`, or zero where the method has nothing left to work on.
fn ratio(a: f64, b: f64) -> f64 {
    if b == 0.0 { 0.0 } else { a / b }
}

impl<const D: usize> LinearSolver<D> {
    pub(super) fn conjugate_gradients(&mut self, solution: &mut Field, monitor: &mut Monitor) -> Result<(), Stalled> {
        let [direction, image, ..] = &mut self.vectors;
        let mut last_product = None;
        loop {
            let product = self.multigrid.cycle();
            let level = self.multigrid.finest();
            match last_product.replace(product) {
                None => std::mem::swap(direction, &mut level.solution),
                Some(last) => level.redirect(direction, &level.solution, ratio(product, last)),
            }
            let [curvature, _] = level.apply(image, direction, direction);
            let (checksum, residual) = level.advance(solution, ratio(product, curvature), [direction, image, image]);
            if monitor.converged(residual, checksum)? {
                return Ok(());
            }
        }
    }

    /// BiCGStab (van der Vorst), preconditioned from the right.
    pub(super) fn biconjugate_gradients(&mut self, solution: &mut Field, monitor: &mut Monitor) -> Result<(), Stalled> {
        let [direction, image, shadow, spare] = &mut self.vectors;
        let level = self.multigrid.finest();
        level.cells.copy(shadow, &level.right_side);
        level.cells.copy(direction, &level.right_side);
        let first = &*shadow;
        let Tally([mut product], []) = level.cells.tally(
            #[inline(always)]
            |c| Tally([first[c] * first[c]], []),
        );
        loop {
            // The cycle reads the level's right-hand side, so the direction takes its place for a moment.
            let level = self.multigrid.finest();
            level.cells.copy(spare, &level.right_side);
            level.cells.copy(&mut level.right_side, direction);
            self.multigrid.cycle();
            let level = self.multigrid.finest();
            level.cells.copy(&mut level.right_side, spare);
            std::mem::swap(spare, &mut level.solution);
            let length = ratio(product, level.apply(image, spare, shadow)[0]);
            let (checksum, residual) = level.advance(solution, length, [spare, image, shadow]);
            if monitor.converged(residual, checksum)? {
                return Ok(());
            }

            self.multigrid.cycle();
            let level = self.multigrid.finest();
            let [along, squared] = level.apply(spare, &level.solution, &level.right_side);
            let weight = ratio(along, squared);
            level.cells.add_scaled(direction, -weight, image);
            std::mem::swap(image, &mut level.solution);
            let (next_product, residual) = level.advance(solution, weight, [image, spare, shadow]);
            if monitor.converged(residual, next_product)? {
                return Ok(());
            }
            level.redirect(direction, &level.right_side, ratio(next_product * length, product * weight));
            product = next_product;
        }
    }
}
