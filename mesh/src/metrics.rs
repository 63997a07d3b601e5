//! A grid's volumes, face areas and distances.

use crate::layout::{Cell, GHOSTS, LANES};
use crate::{Axis, Field, Geometry, Mesh, Real, for_axes, sum_axes};

/// One number per cell (or lower face) of an axis; zero in the ghosts and the padding.
#[derive(Debug)]
struct Profile<T>(Vec<T>);

impl<T: Real> Profile<T> {
    fn new(axis: &Axis, indices: std::ops::Range<usize>, value: impl Fn(usize) -> f64) -> Self {
        let mut values = vec![T::ZERO; axis.cells() + LANES + 2 * GHOSTS];
        for index in indices {
            values[GHOSTS + index] = T::of(value(index));
        }
        Self(values)
    }

    #[inline(always)]
    #[allow(unsafe_code)]
    fn at(&self, cell: Cell, axis: usize) -> T {
        debug_assert!(cell.position[axis] < self.0.len());
        // SAFETY: as for a field, the array covers every position a cell of this grid can reach.
        unsafe { *self.0.as_ptr().add(cell.position[axis]) }
    }
}

/// The factors one axis contributes; every area and volume is a product of them.
#[derive(Debug)]
struct Factors<T> {
    measure: Profile<T>,
    inverse_measure: Profile<T>,
    surface: Profile<T>,
    inverse_surface: Profile<T>,
    inverse_distance: Profile<T>,
    lower_share: Profile<T>,
}

impl<T: Real> Factors<T> {
    fn new(axis: &Axis, geometry: Geometry) -> Self {
        let (cells, faces) = (axis.cells(), axis.faces());
        let measure = |cell: usize| geometry.shell(faces[cell], faces[cell + 1]);
        let surface = |face: usize| geometry.surface(faces[face]);
        let span = |face: usize| axis.width(face - 1) + axis.width(face);
        Self {
            measure: Profile::new(axis, 0..cells, measure),
            inverse_measure: Profile::new(axis, 0..cells, |cell| 1.0 / measure(cell)),
            surface: Profile::new(axis, 0..cells + 1, surface),
            inverse_surface: Profile::new(axis, 0..cells + 1, |face| {
                if surface(face) > 0.0 { 1.0 / surface(face) } else { 0.0 }
            }),
            inverse_distance: Profile::new(axis, 1..cells, |face| 2.0 / span(face)),
            lower_share: Profile::new(axis, 1..cells, |face| axis.width(face - 1) / span(face)),
        }
    }
}

/// The measures of a grid in one precision. They are kept for each axis and multiplied on the way, so they take no field.
///
/// A method that takes a `face` and an `axis` means that cell's lower face along that axis.
#[derive(Debug)]
pub struct Metrics<const D: usize, T>([Factors<T>; D]);

impl<const D: usize, T: Real> Metrics<D, T> {
    pub(crate) fn new(mesh: &Mesh) -> Self {
        let geometry = |axis| if axis == 0 { mesh.geometry } else { Geometry::Planar };
        Self(std::array::from_fn(|axis| Factors::new(&mesh.axes[axis], geometry(axis))))
    }

    /// A cell's volume, m³.
    #[inline(always)]
    pub fn volume(&self, cell: Cell) -> T {
        self.product(cell, D, |factors| &factors.measure, |factors| &factors.measure)
    }

    /// One over a cell's volume.
    #[inline(always)]
    pub fn inverse_volume(&self, cell: Cell) -> T {
        self.product(cell, D, |factors| &factors.inverse_measure, |factors| &factors.inverse_measure)
    }

    /// A face's area, m².
    #[inline(always)]
    pub fn area(&self, face: Cell, axis: usize) -> T {
        self.product(face, axis, |factors| &factors.surface, |factors| &factors.measure)
    }

    /// One over a face's area; zero for a face of no area.
    #[inline(always)]
    pub fn inverse_area(&self, face: Cell, axis: usize) -> T {
        self.product(face, axis, |factors| &factors.inverse_surface, |factors| &factors.inverse_measure)
    }

    /// The product of the `normal` factor of one axis and the `tangential` factors of the others.
    #[inline(always)]
    fn product(
        &self,
        cell: Cell,
        normal_axis: usize,
        normal: impl Fn(&Factors<T>) -> &Profile<T>,
        tangential: impl Fn(&Factors<T>) -> &Profile<T>,
    ) -> T {
        let mut product = T::ONE;
        // x comes last, so that the other factors are multiplied once per row.
        for_axes!(|reversed| {
            let (axis, factors) = (D - 1 - reversed, &self.0[D - 1 - reversed]);
            let profile = if axis == normal_axis { normal(factors) } else { tangential(factors) };
            product = product * profile.at(cell, axis);
        });
        product
    }

    /// One over the distance between the centres either side of a face; zero on the grid's edge.
    #[inline(always)]
    pub fn inverse_distance(&self, face: Cell, axis: usize) -> T {
        self.0[axis].inverse_distance.at(face, axis)
    }

    /// A face's area over the distance between its cells, m; zero on the grid's edge.
    #[inline(always)]
    pub fn reach(&self, face: Cell, axis: usize) -> T {
        self.area(face, axis) * self.inverse_distance(face, axis)
    }

    /// The derivative of a cell field across a face; zero on the grid's edge.
    #[inline(always)]
    pub fn gradient(&self, field: &Field<T>, face: Cell, axis: usize) -> T {
        (field[face] - field[face.below(axis)]) * self.inverse_distance(face, axis)
    }

    /// The mean of a cell field over the two half cells that meet at a face.
    ///
    /// Each counts by its width, so that resistances add in series.
    #[inline(always)]
    pub fn face_mean(&self, field: &Field<T>, face: Cell, axis: usize) -> T {
        let share = self.0[axis].lower_share.at(face, axis);
        share * field[face.below(axis)] + (T::ONE - share) * field[face]
    }

    /// What a face flux brings into a cell, less what it takes out.
    #[inline(always)]
    pub fn net_inflow(&self, flux: &[Field<T>; D], cell: Cell) -> T {
        sum_axes!(|axis| flux[axis][cell] - flux[axis][cell.above(axis)])
    }
}
