//! The fields of a few snapshots: pictures, or in one dimension, curves.

use meltfront_mesh::Mesh;

use super::comparison::{across_axis, label};
use super::picture::Plane;
use super::{Chart, Page};
use crate::Case;
use crate::commands::text::{figure, precise};
use crate::output::{Snapshot, Stored};

const TIMES_SHOWN: usize = 4;

/// The results that are shown where a run has them and they vary, each with a perceptually uniform colour map.
const SHOWN: [(&str, colorous::Gradient); 7] = [
    ("temperature", colorous::INFERNO),
    ("liquid_fraction", colorous::CIVIDIS),
    ("speed", colorous::VIRIDIS),
    ("concentration", colorous::PLASMA),
    ("eutectic_fraction", colorous::VIRIDIS),
    ("unfed_fraction", colorous::MAGMA),
    ("mush_peclet", colorous::MAGMA),
];

/// Those that build up over a run, and are shown at its end. Zero stands for no value.
const RECORDS: [(&str, colorous::Gradient); 6] = [
    ("peak_temperature", colorous::INFERNO),
    ("freezing_time", colorous::VIRIDIS),
    ("thermal_gradient", colorous::MAGMA),
    ("front_speed", colorous::MAGMA),
    ("cooling_rate", colorous::MAGMA),
    ("niyama", colorous::CIVIDIS),
];

fn read(stored: &Stored, mesh: &Mesh) -> Vec<Snapshot> {
    let last = stored.snapshots.len().saturating_sub(1);
    let mut numbers: Vec<usize> =
        (1..=TIMES_SHOWN).map(|n| (last * n * (n + 1)).div_ceil(TIMES_SHOWN * (TIMES_SHOWN + 1))).collect();
    numbers.dedup();
    let snapshots = numbers
        .into_iter()
        .filter_map(|number| stored.snapshots.get(number))
        .filter_map(|(time, path)| Snapshot::read(*time, path));
    let fits = |snapshot: &Snapshot| {
        snapshot
            .fields
            .iter()
            .all(|(name, values)| values.len() == mesh.cells() * if name == "velocity" { 3 } else { 1 })
    };
    let with_speed = |mut snapshot: Snapshot| {
        let speed = snapshot
            .field("velocity")
            .map(|velocity| velocity.chunks(3).map(|u| u.iter().map(|u| u * u).sum::<f64>().sqrt()).collect());
        snapshot.fields.extend(speed.map(|speed| ("speed".to_owned(), speed)));
        snapshot
    };
    snapshots.filter(fits).map(with_speed).collect()
}

/// The range of a field over some cells of the domain, if it varies there; temperature always counts.
fn range(snapshots: &[Snapshot], name: &str, cells: &[usize]) -> Option<(f64, f64)> {
    let values = snapshots.iter().filter_map(|snapshot| Some((snapshot.field(name)?, snapshot.field("material"))));
    let values = values.flat_map(|(values, materials)| {
        cells
            .iter()
            .filter(move |&&cell| materials.is_none_or(|materials| materials[cell] >= 0.0))
            .map(|&cell| values[cell])
    });
    let (low, high) =
        values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)));
    (high - low > 1e-9 || name == "temperature" && high >= low).then_some((low, high.max(low + 1e-9)))
}

fn colour_bar(map: colorous::Gradient, (low, high): (f64, f64)) -> String {
    let stops: Vec<String> = (0..=16).map(|n| format!("#{:x}", map.eval_rational(n, 17))).collect();
    let ticks: String =
        [0.0, 0.5, 1.0].map(|share| format!("<span>{}</span>", precise(low + share * (high - low)))).concat();
    format!(
        "<div class=\"bar\" style=\"background:linear-gradient(to right,{})\"></div><div class=\"ticks\">{ticks}</div>\n",
        stops.join(",")
    )
}

fn hottest_cell(snapshot: &Snapshot) -> Option<usize> {
    let temperatures = snapshot.field("temperature")?;
    (0..temperatures.len()).max_by(|&a, &b| temperatures[a].total_cmp(&temperatures[b]))
}

fn add_records(page: &mut Page, snapshot: &Snapshot, plane: &Plane) {
    let picture = |(name, map): (&str, colorous::Gradient)| {
        let values: Vec<f64> =
            snapshot.field(name)?.iter().map(|&value| if value > 0.0 { value } else { f64::NAN }).collect();
        let mut shown: Vec<f64> = plane.cells().map(|cell| values[cell]).filter(|value| !value.is_nan()).collect();
        shown.sort_by(f64::total_cmp);
        // Speeds grow without bound at a chill and where fronts meet.
        let ignored = if matches!(name, "peak_temperature" | "freezing_time") { 0 } else { shown.len() / 20 };
        let range = (*shown.first()?, shown[shown.len() - 1 - ignored]);
        let picture = plane.draw(snapshot, &values, range, map, false);
        (range.1 - range.0 > 1e-6 * range.1).then(|| {
            format!("<figure><figcaption>{}</figcaption>{picture}{}</figure>\n", label(name), colour_bar(map, range))
        })
    };
    let pictures: String = RECORDS.into_iter().filter_map(picture).collect();
    if !pictures.is_empty() {
        page.text("h3", "", &format!("freezing, up to {} s", figure(snapshot.time)));
        page.markup(&format!("<div class=\"pictures\">{pictures}</div>"));
    }
}

pub(super) fn add(page: &mut Page, case: &Case, stored: &Stored) {
    let mesh = &case.problem().mesh;
    let snapshots = read(stored, mesh);
    if let [axis] = &mesh.axes[..] {
        let cells: Vec<usize> = (0..axis.cells()).step_by(axis.cells().div_ceil(2000)).collect();
        let charts = SHOWN.iter().filter(|(name, _)| range(&snapshots, name, &cells).is_some()).map(|(name, _)| {
            let mut chart = Chart::new(label(name), "x, m", &label(name));
            for (time, values) in snapshots.iter().filter_map(|snapshot| Some((snapshot.time, snapshot.field(name)?))) {
                chart.line(format!("{} s", figure(time)), cells.iter().map(|&cell| (axis.centre(cell), values[cell])));
            }
            chart
        });
        return page.charts("Fields", &charts.collect::<Vec<_>>());
    }
    page.heading("Fields");
    page.text(
        "p",
        "note",
        "The blue line is where half is liquid. White lines follow the flow. Grey is outside the domain, or has no value.",
    );
    let main = if mesh.axes.len() == 2 { [0, 1] } else { [case.schedule().front_axis, across_axis(case)] };
    let main = [main[0].min(main[1]), main[0].max(main[1])];
    let others = [[0, 1], [0, 2], [1, 2]].into_iter().filter(|&axes| axes != main && axes[1] < mesh.axes.len());
    let through = case.problem().pool_surface().and_then(|_| hottest_cell(snapshots.get(snapshots.len() / 3)?));
    let which = if through.is_some() { "A plane through the pool, with " } else { "The middle plane, with " };
    let views = SHOWN.into_iter().map(|shown| (shown, main)).chain(others.map(|axes| (SHOWN[0], axes)));
    for ((name, map), axes) in views {
        let plane = Plane::new(mesh, axes, through);
        let Some(range) = range(&snapshots, name, &plane.cells().collect::<Vec<_>>()) else { continue };
        page.text("h3", "", &label(name));
        let [wide, high] = plane.axes.map(|axis| {
            format!(
                "{} from {} to {} m",
                ["x", "y", "z"][axis],
                figure(mesh.axes[axis].start()),
                figure(mesh.axes[axis].end())
            )
        });
        page.text("div", "note", &format!("{}{wide} across, {high} up", if mesh.axes.len() == 3 { which } else { "" }));
        page.markup("<div class=\"pictures\">");
        for (snapshot, values) in snapshots.iter().filter_map(|snapshot| Some((snapshot, snapshot.field(name)?))) {
            let picture = plane.draw(snapshot, values, range, map, name == "temperature");
            page.markup(&format!("<figure><figcaption>{} s</figcaption>{picture}</figure>\n", figure(snapshot.time)));
        }
        page.markup(&format!("</div>{}", colour_bar(map, range)));
    }
    if let Some(last) = snapshots.last() {
        add_records(page, last, &Plane::new(mesh, main, through));
    }
}
