//! The triangles of an STL file. Its normals are not read: exporters leave them zero, stale or not a number.

use meltfront_mesh::Triangle;

use super::files::{self, Complaint};
use super::memory;

/// A binary file has a header and a count, and then for each triangle a normal, three corners and two spare bytes.
const HEADER_BYTES: usize = 84;
const TRIANGLE_BYTES: usize = 50;

/// What a triangle takes at most while its surface's edges are matched, bytes.
const WORKING_BYTES: f64 = 360.0;

/// A surface lists each triangle in the bins that it spans, of at most this many along y and along z.
const MOST_BINS: f64 = 128.0;

fn check_memory(name: &str, needed: f64) -> Result<(), Complaint> {
    memory::check(&format!("reading {name}"), needed, "export it with fewer triangles")
}

/// The bytes that making a surface of these triangles takes.
fn surface_bytes(triangles: &[Triangle]) -> f64 {
    let extent = |corners: &[[f64; 3]], axis: usize| {
        let along = || corners.iter().map(|corner| corner[axis]);
        along().fold(f64::MIN, f64::max) - along().fold(f64::MAX, f64::min)
    };
    let bins = (triangles.len() as f64).sqrt().min(MOST_BINS);
    let widths = [1, 2].map(|axis| (extent(triangles.as_flattened(), axis) / bins).max(f64::MIN_POSITIVE));
    let spanned =
        |triangle: &Triangle| (1.0 + extent(triangle, 1) / widths[0]) * (1.0 + extent(triangle, 2) / widths[1]);
    // An entry has four bytes, in a list that grows by doubling.
    triangles.iter().map(|triangle| WORKING_BYTES + 8.0 * spanned(triangle)).sum()
}

fn from_binary(records: &[u8]) -> Vec<Triangle> {
    let triangle = |record: &[u8]| {
        let numbers = record.as_chunks::<4>().0;
        [1, 2, 3].map(|corner| [0, 1, 2].map(|axis| f64::from(f32::from_le_bytes(numbers[3 * corner + axis]))))
    };
    records.chunks_exact(TRIANGLE_BYTES).map(triangle).collect()
}

/// Reads the corners in single precision, as a binary file holds them, so that both kinds give the same cells.
fn from_text(text: &str) -> Result<Vec<Triangle>, String> {
    let (mut triangles, mut corners) = (Vec::new(), Vec::new());
    let is = |word: &str, keyword: &str| word.eq_ignore_ascii_case(keyword);
    for (line, content) in (1..).zip(text.lines()) {
        let mut words = content.split_whitespace().peekable();
        // A solid's name may be any words.
        if words.peek().is_some_and(|word| is(word, "solid") || is(word, "endsolid")) && !content.contains("endloop") {
            continue;
        }
        while let Some(word) = words.next() {
            if is(word, "vertex") {
                let mut number =
                    || words.next()?.replace(',', ".").parse::<f32>().ok().filter(|number| number.is_finite());
                let (Some(x), Some(y), Some(z)) = (number(), number(), number()) else {
                    let shown: String = content.trim().chars().take(80).collect();
                    return Err(format!("line {line}: `{shown}` is not a corner of three numbers"));
                };
                corners.push([x, y, z].map(f64::from));
            } else if is(word, "endloop") {
                let count = corners.len();
                let triangle = std::mem::take(&mut corners).try_into();
                triangles
                    .push(triangle.map_err(|_| format!("line {line}: this facet has {count} corners, not three"))?);
            }
        }
    }
    if corners.is_empty() { Ok(triangles) } else { Err("it is cut short, within a facet".to_owned()) }
}

/// At least one, with finite corners. `name` is what messages call the file.
pub(crate) fn triangles(name: &str, bytes: &[u8]) -> Result<Vec<Triangle>, Complaint> {
    let count =
        bytes.get(HEADER_BYTES - 4..).and_then(|rest| rest.first_chunk()).map(|count| u32::from_le_bytes(*count));
    let records = count.and_then(|count| bytes[HEADER_BYTES..].get(..TRIANGLE_BYTES.checked_mul(count as usize)?));
    // Some programs start a binary file with the word that marks a text one, so its length decides. Some pad it.
    let records = records.filter(|records| bytes.len() - HEADER_BYTES - records.len() < TRIANGLE_BYTES);
    let copies =
        if records.is_some() { size_of::<Triangle>() as f64 / TRIANGLE_BYTES as f64 } else { files::TEXT_COPIES };
    check_memory(name, copies * bytes.len() as f64)?;
    let read = match records {
        Some(records) => Ok(from_binary(records)),
        None => match files::decode(bytes) {
            text if text.trim_start().get(..5).is_some_and(|word| word.eq_ignore_ascii_case("solid"))
                && !text.contains('\0') =>
            {
                from_text(&text)
            }
            _ => Err("it is cut short, or is another kind of file".to_owned()),
        },
    };
    let checked = read.and_then(|triangles| {
        match triangles.iter().position(|triangle| triangle.as_flattened().iter().any(|value| !value.is_finite())) {
            Some(number) => Err(format!("triangle {} has a corner that is not a number", number + 1)),
            None if triangles.is_empty() => Err("it has no triangle".to_owned()),
            None => Ok(triangles),
        }
    });
    let triangles = checked.map_err(|reason| {
        (format!("cannot read {name} as STL: {reason}"), "export it again, as binary or ASCII STL".to_owned())
    })?;
    check_memory(name, surface_bytes(&triangles))?;
    Ok(triangles)
}
