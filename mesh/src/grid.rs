//! The grid's geometry: volumes, face areas and distances.

use std::f64::consts::PI;

use crate::layout::{Cell, GHOSTS, LANES, Layout};
use crate::{Axis, Block, Field, Partition, for_axes, sum_axes};

/// What the coordinates mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Geometry {
    /// Cartesian. A missing direction is one metre long.
    #[default]
    Planar,
    /// x is the radius and y the axis; areas and volumes are those of the full ring.
    Axisymmetric,
    /// x is the radius of a full sphere.
    Spherical,
}

impl Geometry {
    /// The area of the surface at `x`, per unit length of the other axes.
    fn surface(self, x: f64) -> f64 {
        match self {
            Self::Planar => 1.0,
            Self::Axisymmetric => 2.0 * PI * x,
            Self::Spherical => 4.0 * PI * x * x,
        }
    }

    /// The volume between two such surfaces. Simpson's rule is exact for all three.
    pub fn shell(self, inner: f64, outer: f64) -> f64 {
        let middle = self.surface(0.5 * (inner + outer));
        (outer - inner) * ((self.surface(inner) + 4.0 * middle + self.surface(outer)) / 6.0)
    }
}

/// The description of a grid: one to three axes and what they mean.
#[derive(Clone, Debug, PartialEq)]
pub struct Mesh {
    /// What the coordinates mean.
    pub geometry: Geometry,
    /// x, then y and z if present.
    pub axes: Vec<Axis>,
}

impl Mesh {
    /// A Cartesian mesh.
    pub fn planar(axes: impl Into<Vec<Axis>>) -> Self {
        Self { geometry: Geometry::Planar, axes: axes.into() }
    }

    /// Cells along x, y and z; one along a missing axis.
    pub fn counts(&self) -> [usize; 3] {
        [0, 1, 2].map(|axis| self.axes.get(axis).map_or(1, Axis::cells))
    }

    /// The number of cells.
    pub fn cells(&self) -> usize {
        self.counts().iter().product()
    }
}

/// One number per cell (or lower face) of an axis; zero in the ghosts and the padding.
#[derive(Debug)]
struct Profile(Vec<f64>);

impl Profile {
    fn new(axis: &Axis, indices: std::ops::Range<usize>, value: impl Fn(usize) -> f64) -> Self {
        let mut values = vec![0.0; axis.cells() + LANES + 2 * GHOSTS];
        for index in indices {
            values[GHOSTS + index] = value(index);
        }
        Self(values)
    }

    #[inline(always)]
    #[allow(unsafe_code)]
    fn at(&self, cell: Cell, axis: usize) -> f64 {
        debug_assert!(cell.position[axis] < self.0.len());
        // SAFETY: as for a field, the array covers every position a cell of this grid can reach.
        unsafe { *self.0.as_ptr().add(cell.position[axis]) }
    }
}

/// The factors one axis contributes; every area and volume is a product of them.
#[derive(Debug)]
struct Metrics {
    measure: Profile,
    inverse_measure: Profile,
    surface: Profile,
    inverse_surface: Profile,
    inverse_distance: Profile,
    lower_share: Profile,
}

impl Metrics {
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

/// A rectilinear grid in `D` dimensions, ready to compute on.
///
/// A method that takes a `face` and an `axis` means that cell's lower face along that axis.
#[derive(Debug)]
pub struct Grid<const D: usize> {
    mesh: Mesh,
    partition: Partition,
    block: Block,
    pub(crate) layout: Layout,
    metrics: [Metrics; D],
}

impl<const D: usize> Grid<D> {
    /// Works out the metrics of a mesh with `D` axes.
    pub fn new(mesh: Mesh) -> Self {
        Self::shared(Partition::alone(mesh.counts()), mesh)
    }

    /// This process's block of a mesh.
    pub fn shared(partition: Partition, mesh: Mesh) -> Self {
        Self::on(partition.block(), partition, mesh)
    }

    /// The mesh as slabs of about `cells` each, for a survey that must not hold it all. Nothing fills their ghosts.
    pub fn slabs(mesh: &Mesh, cells: usize) -> impl Iterator<Item = Self> {
        let partition = Partition::alone(mesh.counts());
        partition.whole().slabs(D - 1, cells).map(move |slab| Self::on(slab, partition.clone(), mesh.clone()))
    }

    fn on(block: Block, partition: Partition, mesh: Mesh) -> Self {
        assert_eq!(mesh.axes.len(), D, "the mesh has another dimension");
        let metrics = std::array::from_fn(|axis| {
            Metrics::new(&mesh.axes[axis], if axis == 0 { mesh.geometry } else { Geometry::Planar })
        });
        Self { layout: Layout::new(&block, D), block, partition, mesh, metrics }
    }

    /// How the mesh is divided between processes.
    pub fn partition(&self) -> &Partition {
        &self.partition
    }

    /// The cells that this process holds.
    pub fn block(&self) -> &Block {
        &self.block
    }

    /// Whether a cell is one of them, and not a ghost.
    pub fn owns(&self, cell: Cell) -> bool {
        self.block.contains(cell.coordinates())
    }

    /// The description of the whole grid.
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    /// A new field of zeros.
    pub fn field(&self) -> Field {
        Field::zeros(self.layout)
    }

    /// One new field of zeros for each axis: a cell vector, or a quantity on all faces.
    pub fn fields(&self) -> [Field; D] {
        std::array::from_fn(|_| self.field())
    }

    /// The cell with these numbers along x, y and z, which this process must hold.
    pub fn cell(&self, coordinates: [usize; 3]) -> Cell {
        assert!(self.block.contains(coordinates), "no such cell");
        self.layout.cell([0, 1, 2].map(|axis| coordinates[axis] - self.layout.offset[axis]))
    }

    /// Every cell of this process, x fastest. For set-up and output; a step uses a [`Cover`](crate::Cover).
    pub fn cells(&self) -> impl Iterator<Item = Cell> + use<D> {
        let layout = self.layout;
        (0..layout.rows()).flat_map(move |row| {
            let start = layout.row_start(row);
            (0..layout.counts[0]).map(move |i| start.along_row(i))
        })
    }

    /// The position of a cell's centre in metres; zero along a missing axis.
    pub fn centre(&self, cell: Cell) -> [f64; 3] {
        let coordinates = cell.coordinates();
        [0, 1, 2].map(|axis| self.mesh.axes.get(axis).map_or(0.0, |line| line.centre(coordinates[axis])))
    }

    /// The cells round a point, with the weights that interpolate linearly between their centres.
    /// Between the last centre and the grid's edge, the last cell's value holds. Another process's cells are `None`.
    pub fn surrounding(&self, point: [f64; 3]) -> impl Iterator<Item = (Option<Cell>, f64)> + '_ {
        let brackets: [_; D] = std::array::from_fn(|axis| self.mesh.axes[axis].bracket(point[axis]));
        (0..1_usize << D).map(move |corner| {
            let (mut coordinates, mut weight) = ([0; 3], 1.0);
            for axis in 0..D {
                let (cell, share) = brackets[axis][corner >> axis & 1];
                coordinates[axis] = cell;
                weight *= share;
            }
            (self.block.contains(coordinates).then(|| self.cell(coordinates)), weight)
        })
    }

    /// A cell's width along an axis, m.
    pub fn width(&self, cell: Cell, axis: usize) -> f64 {
        self.mesh.axes[axis].width(cell.coordinates()[axis])
    }

    /// A cell's volume, m³.
    #[inline(always)]
    pub fn volume(&self, cell: Cell) -> f64 {
        self.product(cell, D, |metrics| &metrics.measure, |metrics| &metrics.measure)
    }

    /// One over a cell's volume.
    #[inline(always)]
    pub fn inverse_volume(&self, cell: Cell) -> f64 {
        self.product(cell, D, |metrics| &metrics.inverse_measure, |metrics| &metrics.inverse_measure)
    }

    /// A face's area, m².
    #[inline(always)]
    pub fn area(&self, face: Cell, axis: usize) -> f64 {
        self.product(face, axis, |metrics| &metrics.surface, |metrics| &metrics.measure)
    }

    /// One over a face's area; zero for a face of no area.
    #[inline(always)]
    pub fn inverse_area(&self, face: Cell, axis: usize) -> f64 {
        self.product(face, axis, |metrics| &metrics.inverse_surface, |metrics| &metrics.inverse_measure)
    }

    /// The product of the `normal` factor of one axis and the `tangential` factors of the others.
    #[inline(always)]
    fn product(
        &self,
        cell: Cell,
        normal_axis: usize,
        normal: impl Fn(&Metrics) -> &Profile,
        tangential: impl Fn(&Metrics) -> &Profile,
    ) -> f64 {
        let mut product = 1.0;
        // x comes last, so that the other factors are multiplied once per row.
        for_axes!(|reversed| {
            let (axis, metrics) = (D - 1 - reversed, &self.metrics[D - 1 - reversed]);
            let profile = if axis == normal_axis { normal(metrics) } else { tangential(metrics) };
            product *= profile.at(cell, axis);
        });
        product
    }

    /// One over the distance between the centres either side of a face; zero on the grid's edge.
    #[inline(always)]
    pub fn inverse_distance(&self, face: Cell, axis: usize) -> f64 {
        self.metrics[axis].inverse_distance.at(face, axis)
    }

    /// A face's area over the distance between its cells, m; zero on the grid's edge.
    #[inline(always)]
    pub fn reach(&self, face: Cell, axis: usize) -> f64 {
        self.area(face, axis) * self.inverse_distance(face, axis)
    }

    /// The derivative of a cell field across a face; zero on the grid's edge.
    #[inline(always)]
    pub fn gradient(&self, field: &Field, face: Cell, axis: usize) -> f64 {
        (field[face] - field[face.below(axis)]) * self.inverse_distance(face, axis)
    }

    /// The mean of a cell field over the two half cells that meet at a face.
    ///
    /// Each counts by its width, so that resistances add in series.
    #[inline(always)]
    pub fn face_mean(&self, field: &Field, face: Cell, axis: usize) -> f64 {
        let share = self.metrics[axis].lower_share.at(face, axis);
        share * field[face.below(axis)] + (1.0 - share) * field[face]
    }

    /// What a face flux brings into a cell, less what it takes out.
    #[inline(always)]
    pub fn net_inflow(&self, flux: &[Field; D], cell: Cell) -> f64 {
        sum_axes!(|axis| flux[axis][cell] - flux[axis][cell.above(axis)])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Grading;

    #[test]
    fn volumes_and_areas_add_up_to_those_of_the_shape() {
        let radius = Axis::new(1.0, 2.0, 7, Grading::TowardsMin(3.0));
        let ring = Grid::<2>::new(Mesh {
            geometry: Geometry::Axisymmetric,
            axes: vec![radius.clone(), Axis::uniform(0.5, 3)],
        });
        let volume: f64 = ring.cells().map(|cell| ring.volume(cell)).sum();
        assert!((volume - PI * 8.0 * 0.5).abs() < 1e-13);
        let floor: f64 = (0..7).map(|i| ring.area(ring.cell([i, 0, 0]), 1)).sum();
        assert!((floor - PI * 8.0).abs() < 1e-13);

        let shell = Grid::<1>::new(Mesh { geometry: Geometry::Spherical, axes: vec![radius] });
        let volume: f64 = shell.cells().map(|cell| 1.0 / shell.inverse_volume(cell)).sum();
        assert!((volume - 4.0 / 3.0 * PI * 26.0).abs() < 1e-12);
        assert!((shell.area(shell.cell([6, 0, 0]).above(0), 0) - 36.0 * PI).abs() < 1e-12);
    }
}
