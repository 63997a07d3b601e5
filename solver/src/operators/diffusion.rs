//! Diffusion of a cell quantity, explicit and as the faces of a matrix.

use meltfront_mesh::{Cell, Field, Real, each_axis, sum_axes};
use meltfront_physics::{larger, select};

use super::System;

/// What diffuses into a cell through its inner faces, given each face's conductance. A face's flux is the same
/// expression seen from either side, so the quantity is conserved to the rounding error of `T`.
#[inline(always)]
pub(crate) fn diffusive_inflow<const D: usize, C: Real, T: Real>(
    conductance: &[Field<C>; D],
    value: &Field<T>,
    c: Cell,
) -> T {
    sum_axes!(|axis| {
        let (below, above) = (c.below(axis), c.above(axis));
        conductance[axis][c].cast::<T>() * (value[below] - value[c])
            + conductance[axis][above].cast::<T>() * (value[above] - value[c])
    })
}

/// The sum of a face quantity over a cell's faces.
#[inline(always)]
pub(crate) fn sum_over_faces<const D: usize, T: Real>(faces: &[Field<T>; D], c: Cell) -> T {
    sum_axes!(|axis| faces[axis][c] + faces[axis][c.above(axis)])
}

/// The faces of an implicit step: diffusion, and upwind convection if there is a flow.
#[derive(Clone, Copy)]
pub(crate) struct ImplicitFaces<'a, const D: usize, C: Real> {
    pub conductance: &'a [Field<C>; D],
    /// The volume flux, and what a unit of volume carries per unit of the unknown.
    pub convection: Option<(&'a [Field<C>; D], f64)>,
}

impl<const D: usize, C: Real> ImplicitFaces<'_, D, C> {
    /// Writes the face terms of a matrix for the cells where `included` is positive, and starts its
    /// `own` term with what they send to the other cells, whose unknowns are held at zero.
    pub fn assemble<T: Real>(&self, System { cells, matrix, .. }: &mut System<D, T>, included: &Field<T>) {
        let (conductance, (flux, load)) = (self.conductance, self.convection.unwrap_or((self.conductance, 0.0)));
        let sent = {
            #[inline(always)]
            |face: Cell, axis: usize, load: T| {
                conductance[axis][face].cast::<T>() + larger(T::ZERO, load * flux[axis][face].cast())
            }
        };
        let load = T::of(load);
        for (faces, load) in [&mut matrix.lower].into_iter().chain(&mut matrix.upper).zip([load, -load]) {
            cells.update(
                faces,
                #[inline(always)]
                |c, _| {
                    each_axis!(|axis| {
                        let joins = (included[c] > T::ZERO) & (included[c.below(axis)] > T::ZERO);
                        select(joins, sent(c, axis, load), T::ZERO)
                    })
                },
            );
        }
        cells.update(
            &mut matrix.own,
            #[inline(always)]
            |c, _| {
                let lost = sum_axes!(|axis| {
                    let (below, above) = (c.below(axis), c.above(axis));
                    select(included[below] > T::ZERO, T::ZERO, sent(c, axis, -load))
                        + select(included[above] > T::ZERO, T::ZERO, sent(above, axis, load))
                });
                select(included[c] > T::ZERO, lost, T::ZERO)
            },
        );
    }
}
