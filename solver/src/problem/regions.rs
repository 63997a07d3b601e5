//! A problem's regions, indexed so that a cell is tried against only those near it.

use std::ops::Deref;

use meltfront_mesh::{Cell, Crossing, Grid, ShapeIndex};

use super::Region;

/// Regions in the order in which they paint.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Regions {
    list: Vec<Region>,
    index: ShapeIndex,
}

impl Regions {
    /// The numbers of those that hold a point, in no order.
    pub fn holding(&self, point: [f64; 3]) -> impl Iterator<Item = usize> {
        self.index.near(point, point).filter(move |&number| self.list[number].shape.contains(point))
    }

    /// Where the line along `axis` from `start` to `end` crosses the last region with a filling that it crosses at all.
    pub(crate) fn crossing(&self, [start, end]: [[f64; 3]; 2], axis: usize, dimensions: usize) -> Option<Crossing> {
        let painting = self.index.near(start, end).filter(|&number| self.list[number].filling.is_some());
        let crossings = painting.filter_map(|number| {
            Some((number, self.list[number].shape.crossing(start, axis, end[axis] - start[axis], dimensions)?))
        });
        crossings.max_by_key(|found| found.0).map(|found| found.1)
    }

    /// For each region, the cells that its heat source reaches.
    pub(crate) fn heated_cells<const D: usize>(&self, grid: &Grid<D>) -> Vec<Vec<Cell>> {
        let mut cells = vec![Vec::new(); self.len()];
        if self.iter().any(|region| region.heat_source.is_some()) {
            for cell in grid.cells() {
                let sources = self.holding(grid.centre(cell)).filter(|&number| self.list[number].heat_source.is_some());
                sources.for_each(|number| cells[number].push(cell));
            }
        }
        cells
    }
}

impl From<Vec<Region>> for Regions {
    fn from(list: Vec<Region>) -> Self {
        Self { index: ShapeIndex::new(list.iter().map(|region| region.shape.bounds())), list }
    }
}

impl Deref for Regions {
    type Target = [Region];

    fn deref(&self) -> &[Region] {
        &self.list
    }
}

impl<'a> IntoIterator for &'a Regions {
    type Item = &'a Region;
    type IntoIter = std::slice::Iter<'a, Region>;

    fn into_iter(self) -> Self::IntoIter {
        self.list.iter()
    }
}
