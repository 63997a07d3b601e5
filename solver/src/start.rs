//! Starting from the state that another run reached, on the same grid or another.
//!
//! Each new cell takes the mean by volume of the old cells of its material that it overlaps. Enthalpy, mass and
//! solute are amounts per volume, so that mean conserves them.

use std::collections::BTreeMap;

use meltfront_mesh::{Cell, Field, Grid, Mesh};
use meltfront_physics::Curve;

use crate::domain::marked_material;
use crate::medium::{AT_SURFACE, Medium};

/// Another run's state.
#[derive(Debug, PartialEq)]
pub struct Start {
    /// Its grid.
    pub mesh: Mesh,
    /// The temperature of its `initial`, from which a material that never melts measures its enthalpy, K.
    pub origin: f64,
    /// For each of its materials, the number of the same material in the new problem.
    pub materials: Vec<Option<usize>>,
    /// Those of [`Start::FIELDS`] that it has, cell by cell.
    pub fields: BTreeMap<String, Vec<f64>>,
}

/// For each axis and each new cell along it, the old cells it overlaps and by how much.
type Overlaps = [Vec<Vec<(usize, f64)>>; 3];

impl Start {
    /// The archived fields that a start reads; it needs the first two.
    pub const FIELDS: &[&str] = &[
        "marks",
        "enthalpy",
        "mass",
        "solid",
        "fed",
        "solute",
        "share",
        "mobile",
        "velocity_x",
        "velocity_y",
        "velocity_z",
    ];

    /// Whether its run had a falling surface. The cells above that would be filled again.
    pub fn has_fallen(&self) -> bool {
        self.fields.get("fed").is_some_and(|fed| fed.contains(&AT_SURFACE))
    }

    fn overlaps(&self, mesh: &Mesh) -> Overlaps {
        [0, 1, 2].map(|n| match (mesh.axes.get(n), self.mesh.axes.get(n)) {
            (Some(new), Some(old)) => {
                let of_cell = |ends: &[f64]| {
                    let shared = (old.cell_at(ends[0])..=old.cell_at(ends[1])).filter_map(|cell| {
                        let (low, high) = (ends[0].max(old.faces()[cell]), ends[1].min(old.faces()[cell + 1]));
                        let measure = if n == 0 { mesh.geometry.shell(low, high) } else { high - low };
                        (high - low > 1e-14 * new.length()).then_some((cell, measure))
                    });
                    shared.collect()
                };
                new.faces().windows(2).map(of_cell).collect()
            }
            (None, Some(old)) => vec![(0..old.cells()).map(|cell| (cell, old.width(cell))).collect()],
            (_, None) => vec![vec![(0, 1.0)]; mesh.counts()[n]],
        })
    }

    /// Shows `set` each cell that the old run's field reaches, with its material and the mean there.
    fn remap<const D: usize>(&self, name: &str, grid: &Grid<D>, marks: &Field, mut set: impl FnMut(Cell, usize, f64)) {
        let (Some(values), Some(old_marks)) = (self.fields.get(name), self.fields.get("marks")) else { return };
        let (overlaps, [nx, ny, _]) = (self.overlaps(grid.mesh()), self.mesh.counts());
        for cell in grid.cells() {
            let Some(material) = marked_material(marks[cell]) else { continue };
            let [xs, ys, zs] = [0, 1, 2].map(|axis| &overlaps[axis][cell.coordinates()[axis]]);
            // Summed as offsets from the first value, so that a uniform field stays exactly uniform.
            let (mut first, mut sum, mut volume) = (None, 0.0, 0.0);
            for ((k, depth), (j, height)) in zs.iter().flat_map(|z| ys.iter().map(move |y| (z, y))) {
                for (old, shared) in xs.iter().map(|(i, width)| (i + nx * (j + ny * k), width * height * depth)) {
                    if marked_material(old_marks[old]).and_then(|old| *self.materials.get(old)?) == Some(material) {
                        sum += shared * (values[old] - *first.get_or_insert(values[old]));
                        volume += shared;
                    }
                }
            }
            if let Some(first) = first {
                set(cell, material, first + sum / volume);
            }
        }
    }

    /// Replaces the enthalpy and the composition wherever the old run has the same material.
    pub(crate) fn fill<const D: usize>(&self, medium: &mut Medium<D>, enthalpy: &mut Field) {
        let shifts: Vec<f64> = (medium.bodies.iter())
            .map(|body| match &body.curve {
                Curve::Linear(curve) if !body.material.melts() => curve.enthalpy(self.origin, 0.0),
                Curve::Table(curve) if !body.material.melts() => curve.enthalpy(self.origin, 0.0),
                _ => 0.0,
            })
            .collect();
        let (grid, marks) = (&*medium.grid, &medium.marks);
        self.remap("enthalpy", grid, marks, |cell, material, mean| enthalpy[cell] = mean + shifts[material]);
        for (name, field) in medium.composition.named_fields() {
            self.remap(name, grid, marks, |cell, _, mean| {
                field[cell] = if name == "fed" { mean.round() } else { mean }
            });
        }
    }

    /// Sets the cell velocities. Returns whether the old run had any.
    pub(crate) fn stir<const D: usize>(&self, medium: &Medium<D>, velocity: &mut [Field; D]) -> bool {
        let mut moves = false;
        for (field, name) in velocity.iter_mut().zip(["velocity_x", "velocity_y", "velocity_z"]) {
            self.remap(name, &medium.grid, &medium.marks, |cell, _, mean| {
                (field[cell], moves) = (mean, moves || mean != 0.0);
            });
        }
        medium.grid.partition().team().any(moves)
    }
}
