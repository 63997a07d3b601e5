//! Builds a case in Rust, steps it and reads a field: `cargo run --example freeze_water`.

use meltfront::{Case, Simulation};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (depth, cells) = (0.05, 100);
    let slab = Case::parse(&format!(
        r#"Case(
            mesh: (x: (length: {depth}, cells: {cells})),
            fill: "water",
            initial: (temperature: "5 degC"),
            time: (end: "1 h"),
        )"#
    ))?;
    for wall in [-5, -10, -20] {
        let case = slab.with([format!(r#"boundaries.x_min.heat=Temperature("{wall} degC")"#)])?;
        let (mut simulation, mut steps) = (Simulation::new(&case), 0);
        while simulation.time() < case.end_time() {
            simulation.step(case.end_time())?;
            steps += 1;
        }
        let fraction = simulation.field("liquid_fraction").ok_or("every case has this field")?;
        let ice: f64 = fraction.values.iter().map(|liquid| (1.0 - liquid) * depth / f64::from(cells)).sum();
        println!("wall at {wall} °C: {:.1} mm of ice after an hour, in {steps} steps", 1e3 * ice);
    }
    Ok(())
}
