//! Starting from the state that another run reached, on the same grid or another.
//!
//! Each new cell takes the mean by volume of the old cells of its material that it overlaps. Enthalpy, mass and
//! solute are amounts per volume, so that mean conserves them.

use meltfront_mesh::{Block, Cell, Field, Grid, Mesh};

use super::{Part, Remap, marked_material};
use crate::problem::{Problem, Start};

/// For each axis and each new cell along it, the old cells it overlaps and by how much.
type Overlaps = [Vec<Vec<(usize, f64)>>; 3];

fn overlaps(start: &Start, mesh: &Mesh) -> Overlaps {
    [0, 1, 2].map(|n| match (mesh.axes.get(n), start.mesh.axes.get(n)) {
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
fn remap<const D: usize>(
    start: &Start,
    name: &str,
    grid: &Grid<D>,
    marks: &Field,
    mut set: impl FnMut(Cell, usize, f64),
) {
    let (Some(values), Some(old_marks)) = (start.fields.get(name), start.fields.get("marks")) else { return };
    let (overlaps, [nx, ny, _]) = (overlaps(start, grid.mesh()), start.mesh.counts());
    for cell in grid.cells() {
        let Some(material) = marked_material(marks[cell]) else { continue };
        let [xs, ys, zs] = [0, 1, 2].map(|axis| &overlaps[axis][cell.coordinates()[axis]]);
        let is_own =
            |old: &usize| marked_material(old_marks[*old]).and_then(|old| *start.materials.get(old)?) == Some(material);
        // Summed as offsets from the first value, so that a uniform field stays exactly uniform.
        let (mut first, mut sum, mut volume) = (None, 0.0, 0.0);
        for ((k, depth), (j, height)) in zs.iter().flat_map(|z| ys.iter().map(move |y| (z, y))) {
            for (old, shared) in xs.iter().map(|(i, width)| (i + nx * (j + ny * k), width * height * depth)) {
                if is_own(&old) {
                    sum += shared * (values[old] - *first.get_or_insert(values[old]));
                    volume += shared;
                }
            }
        }
        // A cut cell's material may have been solved for in the next cell.
        let beside = || {
            let (whole, middle) = (Block::whole(start.mesh.counts()), start.mesh.cell_at(grid.centre(cell)));
            let round = Block(middle.map(|at| at.saturating_sub(1)..at + 2)).overlap(&whole);
            let distance = |at: &[usize; 3]| (0..3).map(|n| at[n].abs_diff(middle[n])).sum::<usize>();
            let nearest =
                (0..round.cells()).map(|n| round.at(n)).filter(|&at| is_own(&whole.index(at))).min_by_key(distance);
            nearest.map(|at| values[whole.index(at)])
        };
        let is_regridded =
            grid.is_cut() && start.mesh != *grid.mesh() && [xs, ys, zs].iter().all(|cells| !cells.is_empty());
        if let Some(mean) = first.map(|first| first + sum / volume).or_else(|| is_regridded.then(beside).flatten()) {
            set(cell, material, mean);
        }
    }
}

/// Replaces a part's fields that are due, as they are declared to be remapped, wherever the run that the problem starts from has the same
/// material. `shift` gives what to add to a named field in a material.
pub(crate) fn carry_over<const D: usize>(
    problem: &Problem,
    (grid, marks): (&Grid<D>, &Field),
    part: &mut dyn Part,
    is_due: impl Fn(&str) -> bool,
    shift: impl Fn(&str, usize) -> f64,
) {
    let Some(start) = &problem.start else { return };
    part.visit(problem, &mut |declaration, variable| {
        let (name, is_label) = (declaration.name, declaration.remap == Remap::Label);
        if declaration.is_carried_over() && is_due(name) {
            variable.present(&mut |suffix, field| {
                remap(start, &format!("{name}{suffix}"), grid, marks, |cell, material, mean| {
                    field.set(cell, if is_label { mean.round() } else { mean + shift(name, material) });
                });
                grid.partition().fill_ghosts(field);
            });
        }
    });
}
