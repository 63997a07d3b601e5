//! The two Krylov methods. Both start from a solution of zero, and keep the residual in the system's right-hand side.

use meltfront_mesh::{Field, Real, Tally};

use meltfront_physics::select;

use super::{LinearSolver, Monitor, Stalled, System};

/// `a / b`, or zero where the method has nothing left to work on.
fn ratio<T: Real>(a: f64, b: f64) -> T {
    T::of(if b == 0.0 { 0.0 } else { a / b })
}

impl<const D: usize, T: Real> System<D, T> {
    /// Sets `image = A · x`; returns `image · probe` and `image · image`, times `scale`.
    fn apply(&self, image: &mut Field<T>, [x, probe]: [&Field<T>; 2], scale: T) -> [f64; 2] {
        let (matrix, own) = (self.matrix.view(), &self.matrix.own);
        let Tally(products, []) = self.cells.update_and_tally(
            image,
            #[inline(always)]
            |c, _| {
                let image = own[c] * x[c] + matrix.sent(x, c);
                (image, Tally([scale * image * probe[c], scale * image * image], []))
            },
        );
        products
    }

    /// Sets `direction = from + factor · direction`.
    fn redirect(&self, direction: &mut Field<T>, from: &Field<T>, factor: T) {
        self.cells.update(
            direction,
            #[inline(always)]
            |c, old| from[c] + factor * old,
        );
    }
}

impl<const D: usize, T: Real> LinearSolver<D, T> {
    /// Moves the solution by `length · direction`, whose image is given, and the residual with it.
    /// Returns the residual's product with `probe`, and whether the solve has converged.
    fn advance(
        &self,
        (system, solution, monitor): (&mut System<D, T>, &mut Field<T>, &mut Monitor),
        length: T,
        [direction, image, probe]: [&Field<T>; 3],
    ) -> Result<(f64, bool), Stalled> {
        let (metrics, scale, is_first) = (self.grid.metrics::<T>(), T::of(monitor.scale), monitor.iterations == 0);
        let Tally([product], [largest]) = system.cells.update_and_tally(
            (solution, &mut system.right_side),
            #[inline(always)]
            |c, (x, residual)| {
                let (x, residual) = (select(is_first, T::ZERO, x), residual - length * image[c]);
                let tally = Tally([scale * residual * probe[c]], [residual.abs() * metrics.inverse_volume(c)]);
                ((x + length * direction[c], residual), tally)
            },
        );
        Ok((product, monitor.converged(largest, product)?))
    }

    pub(super) fn conjugate_gradients(
        &mut self,
        system: &mut System<D, T>,
        solution: &mut Field<T>,
        monitor: &mut Monitor,
    ) -> Result<(), Stalled> {
        let scale = T::of(monitor.scale);
        let (mut direction, mut product) = self.precondition(system, &system.right_side, scale);
        loop {
            let mut image = self.scratch.field(&system.cells);
            let [curvature, _] = system.apply(&mut image, [&direction; 2], scale);
            if self.advance((system, solution, monitor), ratio(product, curvature), [&direction, &image, &image])?.1 {
                return Ok(());
            }
            drop(image);
            let (better, next) = self.precondition(system, &system.right_side, scale);
            system.redirect(&mut direction, &better, ratio(next, std::mem::replace(&mut product, next)));
        }
    }

    /// BiCGStab (van der Vorst), preconditioned from the right.
    pub(super) fn biconjugate_gradients(
        &mut self,
        system: &mut System<D, T>,
        solution: &mut Field<T>,
        monitor: &mut Monitor,
    ) -> Result<(), Stalled> {
        let (cells, scale) = (system.cells.clone(), T::of(monitor.scale));
        let [mut direction, mut image, mut shadow, mut second_image] = self.scratch.fields(&cells);
        cells.copy(&mut shadow, &system.right_side);
        cells.copy(&mut direction, &shadow);
        let Tally([mut product], []) = cells.tally(|c| Tally([scale * shadow[c] * shadow[c]], []));
        loop {
            let (first, _) = self.precondition(system, &direction, scale);
            let length: T = ratio(product, system.apply(&mut image, [&first, &shadow], scale)[0]);
            if self.advance((system, solution, monitor), length, [&first, &image, &shadow])?.1 {
                return Ok(());
            }
            drop(first);

            let (second, _) = self.precondition(system, &system.right_side, scale);
            let [along, squared] = system.apply(&mut second_image, [&second, &system.right_side], scale);
            let weight: T = ratio(along, squared);
            cells.add_scaled(&mut direction, -weight, &image);
            let (next, is_done) =
                self.advance((system, solution, monitor), weight, [&second, &second_image, &shadow])?;
            if is_done {
                return Ok(());
            }
            system.redirect(&mut direction, &system.right_side, ratio(next * length.wide(), product * weight.wide()));
            product = next;
        }
    }
}
