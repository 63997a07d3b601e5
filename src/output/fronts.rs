//! Where the fronts cross the grid lines of one axis.

use meltfront_mesh::Axis;
use meltfront_physics::Melting;
use meltfront_solver::{CellField, Problem};

/// Each front's name and a point on it (m), line by line.
pub(crate) fn find(problem: &Problem, fields: &[CellField], along: usize) -> Vec<(&'static str, [f64; 3])> {
    let Melting::Range { solidus, liquidus } = problem.material.melting else { return Vec::new() };
    let (mesh, mut found) = (&problem.mesh, Vec::new());
    let (counts, axis) = (mesh.counts(), &mesh.axes[along]);
    let strides = [1, counts[0], counts[0] * counts[1]];
    for first in (0..mesh.cells()).filter(|cell| (cell / strides[along]).is_multiple_of(counts[along])) {
        let line = |name: &str| -> Vec<f64> {
            let field = fields.iter().find(|field| field.name == name);
            field
                .iter()
                .flat_map(|field| field.values[first..].iter().step_by(strides[along]).take(counts[along]))
                .copied()
                .collect()
        };
        let mut add = |name, positions: Vec<f64>| {
            let mut point =
                [0, 1, 2].map(|n| mesh.axes.get(n).map_or(0.0, |axis| axis.centre(first / strides[n] % counts[n])));
            for position in positions {
                point[along] = position;
                found.push((name, point));
            }
        };
        add("melt", sharp_fronts(axis, &line("liquid_fraction")));
        if liquidus > solidus {
            let temperature = line("temperature");
            add("solidus", crossings(axis, &temperature, solidus));
            add("liquidus", crossings(axis, &temperature, liquidus));
        }
    }
    found
}

/// Where values at the cell centres pass a level, by linear interpolation.
fn crossings(axis: &Axis, values: &[f64], level: f64) -> Vec<f64> {
    let passes = |&cell: &usize| (values[cell - 1] > level) != (values[cell] > level);
    let position = |cell: usize| {
        let share = (level - values[cell - 1]) / (values[cell] - values[cell - 1]);
        axis.centre(cell - 1) + share * (axis.centre(cell) - axis.centre(cell - 1))
    };
    (1..values.len()).filter(passes).map(position).collect()
}

/// The sharp fronts that would hold the same amount of liquid as these fractions.
fn sharp_fronts(axis: &Axis, fraction: &[f64]) -> Vec<f64> {
    let cells = fraction.len();
    let position = |range: std::ops::Range<usize>, liquid_first: bool| {
        let first_phase =
            |cell: usize| axis.width(cell) * if liquid_first { fraction[cell] } else { 1.0 - fraction[cell] };
        axis.faces()[range.start] + range.map(first_phase).sum::<f64>()
    };
    let changes: Vec<usize> = (1..cells).filter(|&cell| (fraction[cell - 1] > 0.5) != (fraction[cell] > 0.5)).collect();
    if changes.is_empty() {
        // A young front has not yet taken half of the cell at the wall.
        let impurity = |cell: usize| fraction[cell].min(1.0 - fraction[cell]);
        let (middle, mostly_liquid) = (cells / 2, fraction[0] > 0.5);
        let ends = [(0, 0..middle, !mostly_liquid), (cells - 1, middle..cells, mostly_liquid)];
        let young = ends.into_iter().filter(|(wall, ..)| impurity(*wall) > 1e-7 && impurity(middle) <= 1e-7);
        return young.map(|(_, range, liquid_first)| position(range, liquid_first)).collect();
    }
    // Each front takes the cells up to the purest one between it and the next.
    let purity = |cell: &usize| (fraction[*cell] - 0.5).abs();
    let between = changes
        .windows(2)
        .map(|pair| (pair[0]..pair[1]).max_by(|a, b| purity(a).total_cmp(&purity(b))).unwrap_or(pair[0]));
    let bounds: Vec<usize> = std::iter::once(0).chain(between).chain([cells]).collect();
    changes
        .iter()
        .zip(bounds.windows(2))
        .map(|(&change, ends)| position(ends[0]..ends[1], fraction[change - 1] > 0.5))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_front_stands_where_the_liquid_in_its_cell_would_end() {
        let axis = Axis::uniform(6.0, 6);
        assert_eq!(sharp_fronts(&axis, &[1.0, 1.0, 0.25, 0.0, 0.0, 0.0]), [2.25]);
        assert_eq!(sharp_fronts(&axis, &[0.0, 0.75, 1.0, 1.0, 0.5, 0.0]), [1.25, 4.5]);
        assert_eq!(sharp_fronts(&axis, &[0.25, 0.0, 0.0, 0.0, 0.0, 0.0]), [0.25]);
        assert_eq!(sharp_fronts(&axis, &[1.0, 1.0, 1.0, 1.0, 1.0, 0.75]), [5.75]);
        assert_eq!(sharp_fronts(&axis, &[1.0; 6]), [0.0; 0]);
        assert_eq!(crossings(&axis, &[0.0, 4.0, 8.0, 8.0, 8.0, 8.0], 5.0), [1.75]);
    }
}
