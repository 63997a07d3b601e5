//! Seeded cases that mix all the physics, each of which can be written in ways that must not matter.

use fastrand::Rng;
use meltfront::Case;

use crate::support::parse;

const AXES: [&str; 3] = ["x", "y", "z"];

/// One way to write a scene.
#[derive(Clone, Copy, Debug)]
pub struct View {
    /// The axis that each of the scene's is written as, and whether it is then reversed.
    pub axes: [usize; 3],
    pub reversed: [bool; 3],
    /// Added to every temperature, K.
    pub shift: f64,
    /// Whether values are in millimetres, Celsius and so on.
    pub has_units: bool,
    /// Cells outside the domain, beyond each wall that can have them.
    pub margin: usize,
}

impl View {
    pub const PLAIN: Self = Self { axes: [0, 1, 2], reversed: [false; 3], shift: 0.0, has_units: false, margin: 0 };
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Sharp,
    Range,
    Table,
    Alloy,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Shrinkage {
    None,
    Fed,
    Falling,
    Porous,
}

/// A metal that melts near 900 K in a box of about a centimetre. Its last axis is up.
#[derive(Clone, Debug)]
pub struct Scene {
    pub counts: Vec<usize>,
    lengths: Vec<f64>,
    pub is_round: bool,
    kind: Kind,
    shrinkage: Shrinkage,
    /// It starts liquid and is cooled; otherwise solid, and is heated.
    freezes: bool,
    /// The first wall changes its mind half-way.
    cycles: bool,
    wall: usize,
    has_flow: bool,
    is_simple: bool,
    has_mould: bool,
    has_source: bool,
    beam: Option<usize>,
    pub end: f64,
}

impl Scene {
    pub fn new(seed: u64) -> Self {
        let random = &mut Rng::with_seed(seed);
        let dimensions = [1, 2, 2, 2, 3][random.usize(..5)];
        let counts: Vec<_> = (0..dimensions).map(|_| [24, 10, 6][dimensions - 1] + random.usize(..4)).collect();
        let (kind, freezes) =
            ([Kind::Sharp, Kind::Range, Kind::Table, Kind::Alloy][random.usize(..4)], random.usize(..3) > 0);
        let shrinkages = [Shrinkage::None, Shrinkage::None, Shrinkage::Fed, Shrinkage::Falling, Shrinkage::Porous];
        let shrinkage = shrinkages[random.usize(..if freezes { 5 } else { 3 })];
        let is_flat = matches!(shrinkage, Shrinkage::None | Shrinkage::Fed);
        Self {
            lengths: counts.iter().map(|_| 0.008 + 0.004 * random.f64()).collect(),
            is_round: dimensions == 2 && random.usize(..3) == 0,
            cycles: shrinkage != Shrinkage::Porous && random.usize(..3) == 0,
            wall: random.usize(..3),
            has_flow: random.usize(..4) > 0,
            is_simple: kind != Kind::Alloy && shrinkage == Shrinkage::None && random.usize(..4) == 0,
            has_mould: random.usize(..3) == 0,
            has_source: random.usize(..3) == 0,
            beam: (is_flat && !freezes && random.bool()).then(|| random.usize(..3)),
            end: 4.0 + random.usize(..3) as f64 * 2.0,
            counts,
            kind,
            shrinkage,
            freezes,
        }
    }

    /// m³.
    pub fn volume(&self) -> f64 {
        self.lengths.iter().product::<f64>() * if self.is_round { std::f64::consts::PI * self.lengths[0] } else { 1.0 }
    }

    fn up(&self) -> usize {
        self.counts.len() - 1
    }

    /// The side that is heated or cooled: the floor of a column, and otherwise the far end of the first axis.
    fn heated(&self) -> (usize, bool) {
        (0, self.up() > 0)
    }

    /// The cells outside the domain at one end of an axis.
    pub fn margin(&self, view: View, axis: usize, upper: bool) -> usize {
        let is_open = axis == self.up() && upper && (self.shrinkage != Shrinkage::None || self.beam.is_some());
        if is_open || self.is_round && axis == 0 && !upper { 0 } else { view.margin }
    }

    /// What a view calls a side of the scene.
    pub fn side(&self, view: View, axis: usize, upper: bool) -> String {
        let name = format!("{}_{}", AXES[view.axes[axis]], if upper != view.reversed[axis] { "max" } else { "min" });
        if self.margin(view, axis, upper) > 0 { format!("beyond_{name}") } else { name }
    }

    pub fn case(&self, view: View) -> Case {
        parse(&Writer { scene: self, view }.case())
    }
}

struct Writer<'a> {
    scene: &'a Scene,
    view: View,
}

impl Writer<'_> {
    fn value(&self, si: f64, unit: &str, size: f64) -> String {
        if self.view.has_units { format!("\"{} {unit}\"", si / size) } else { format!("{si}") }
    }

    fn length(&self, metres: f64) -> String {
        self.value(metres, "mm", 1e-3)
    }

    fn time(&self, share: f64) -> String {
        self.value(share * self.scene.end, "ms", 1e-3)
    }

    fn temperature(&self, kelvin: f64) -> String {
        let kelvin = kelvin + self.view.shift;
        if self.view.has_units { format!("\"{} degC\"", kelvin - 273.15) } else { format!("{kelvin}") }
    }

    /// The coordinate some share of the way along one of the scene's axes.
    fn coordinate(&self, axis: usize, share: f64) -> f64 {
        self.scene.lengths[axis] * if self.view.reversed[axis] { 1.0 - share } else { share }
    }

    /// What `each` gives for the scene's axes, in the view's order.
    fn in_order(&self, each: impl Fn(usize) -> String) -> String {
        let mut axes: Vec<_> = (0..self.scene.counts.len()).collect();
        axes.sort_by_key(|&axis| self.view.axes[axis]);
        axes.into_iter().map(|axis| each(axis) + ",").collect()
    }

    fn point(&self, shares: [f64; 3]) -> String {
        format!("({})", self.in_order(|axis| self.length(self.coordinate(axis, shares[axis]))))
    }

    /// The cells of a range along one axis.
    fn slab(&self, axis: usize, cells: [f64; 2]) -> String {
        let [one, other] = cells.map(|cells| self.coordinate(axis, cells / self.scene.counts[axis] as f64));
        format!(
            "Box({}: ({}, {}))",
            AXES[self.view.axes[axis]],
            self.length(one.min(other)),
            self.length(one.max(other))
        )
    }

    fn mesh(&self) -> String {
        let axis = |axis: usize| {
            let (scene, width) = (self.scene, self.scene.lengths[axis] / self.scene.counts[axis] as f64);
            let [before, after] =
                [false, true].map(|upper| scene.margin(self.view, axis, upper != self.view.reversed[axis]));
            let cells = before + scene.counts[axis] + after;
            let [start, length] = [-(before as f64), cells as f64].map(|cells| self.length(cells * width));
            format!("{}: (start: {start}, length: {length}, cells: {cells})", AXES[self.view.axes[axis]])
        };
        format!("(geometry: {}, {})", if self.scene.is_round { "Axisymmetric" } else { "Planar" }, self.in_order(axis))
    }

    fn metal(&self) -> String {
        let [low, middle, high] = [885.0, 900.0, 905.0].map(|kelvin| self.temperature(kelvin));
        let melting = match self.scene.kind {
            Kind::Sharp => format!("Isothermal({middle})"),
            Kind::Range => format!("Range(solidus: {low}, liquidus: {high})"),
            Kind::Table => format!("LiquidFraction([({low}, 0), ({middle}, 0.3), ({high}, 1)])"),
            Kind::Alloy => format!(
                "Alloy(solvent_melting_point: {}, eutectic_temperature: {low}, eutectic_concentration: 0.3, partition_coefficient: 0.2,
                microsegregation: {}, solutal_expansion: -0.05, liquid_diffusivity: 3e-9)",
                self.temperature(915.0),
                ["Lever", "Scheil"][self.scene.wall % 2],
            ),
        };
        format!(
            "(density: {}, specific_heat: (solid: 900, liquid: 1100), conductivity: (solid: 60, liquid: 40), viscosity: {}, latent_heat: {},
            thermal_expansion: 1e-4, mush: Dendritic(arm_spacing: {}), melting: {melting}, {} {})",
            self.value(2400.0, "g/cm3", 1e3),
            self.value(0.01, "mPa s", 1e-3),
            self.value(2e5, "kJ/kg", 1e3),
            self.length(2e-4),
            if self.scene.shrinkage == Shrinkage::None { "" } else { "solid_density: 2520," },
            if self.scene.beam.is_some() { "surface_tension: Gradient(-2e-6)" } else { "" },
        )
    }

    fn regions(&self) -> String {
        let (scene, (axis, upper), mut regions) = (self.scene, self.scene.heated(), String::new());
        let count = scene.counts[axis] as f64;
        if scene.has_mould {
            let cells = if upper { [count - 2.0, count] } else { [0.0, 2.0] };
            regions += &format!(r#""mould": (shape: {}, material: "copper"),"#, self.slab(axis, cells));
        }
        if scene.has_source {
            regions += &format!(
                r#""heater": (shape: {}, heat_source: {}),"#,
                self.slab(0, [3.0, 4.0]),
                self.value(2e7, "MW/m3", 1e6)
            );
        }
        for (axis, upper) in (0..scene.counts.len()).flat_map(|axis| [(axis, false), (axis, true)]) {
            if scene.margin(self.view, axis, upper) > 0 {
                let cells = if upper { [scene.counts[axis] as f64, 1e3] } else { [-1e3, 0.0] };
                regions += &format!(
                    r#""{}": (shape: {}, outside: true),"#,
                    scene.side(self.view, axis, upper),
                    self.slab(axis, cells)
                );
            }
        }
        regions
    }

    fn boundaries(&self) -> String {
        let (scene, sense) = (self.scene, if self.scene.freezes { -1.0 } else { 1.0 });
        let over_time = |value: &dyn Fn(f64) -> String| match scene.cycles {
            true => format!(
                "[(0, {0}), ({2}, {0}), ({2}, {1}), ({3}, {1})]",
                value(sense),
                value(-sense),
                self.time(0.5),
                self.time(1.0)
            ),
            false => value(sense),
        };
        let heat = match scene.wall {
            0 => format!("Temperature({})", over_time(&|sense| self.temperature(895.0 + 60.0 * sense))),
            1 => format!(
                "Convection(coefficient: 3000, ambient: {})",
                over_time(&|sense| self.temperature(895.0 + 200.0 * sense))
            ),
            _ => format!("Flux({})", over_time(&|sense| self.value(4e5 * sense, "kW/m2", 1e3))),
        };
        let top = match (scene.shrinkage, scene.beam) {
            (Shrinkage::None, None) => "NoSlip",
            (Shrinkage::Fed, _) => "Feed",
            _ => "FreeSurface",
        };
        let (axis, upper) = scene.heated();
        format!(
            r#""{}": (heat: {heat}), "{}": (flow: {top})"#,
            scene.side(self.view, axis, upper),
            scene.side(self.view, scene.up(), true)
        )
    }

    fn beam(&self, profile: usize) -> String {
        let (scene, radius) = (self.scene, self.length(2.5e-3));
        let profile = match profile {
            0 => format!("TopHat(radius: {radius})"),
            1 => format!("Gaussian(radius: {radius})"),
            _ => format!("Goldak(half_width: {radius}, depth: {radius}, front: {radius}, rear: {radius})"),
        };
        let power = if scene.is_round { 60.0 } else { [3e5, 8e3, 80.0][scene.up()] };
        let path = match scene.is_round {
            true => String::new(),
            false => format!(
                "path: [(0, {}), ({}, {})]",
                self.point([0.42, 0.45, 0.5]),
                self.time(1.0),
                self.point([0.55, 0.55, 0.5])
            ),
        };
        format!(
            r#""laser": (on: "{}", profile: {profile}, power: {}, {path})"#,
            scene.side(self.view, scene.up(), true),
            self.value(power, "kW", 1e3)
        )
    }

    fn case(&self) -> String {
        let scene = self.scene;
        let pull = |axis: usize| f64::from(axis == scene.up()) * if self.view.reversed[axis] { 9.81 } else { -9.81 };
        format!(
            r#"Case(mesh: {}, materials: {{"metal": {}, "copper": (density: 8900, specific_heat: 390, conductivity: 380, latent_heat: 2e5, melting: Isothermal({}))}},
            fill: "metal", regions: {{{}}}, contacts: [{}], gravity: ({}), initial: (temperature: {}, {}), boundaries: {{{}}}, beams: {{{}}}, {}
            solver: (flow: {}, algorithm: {}, front: {}, tolerance: 1e-9), time: (end: {}),
            output: (every: {}, history_every: {}, freezing_fields: true, probes: {{"a": {}}}))"#,
            self.mesh(),
            self.metal(),
            self.temperature(1358.0),
            self.regions(),
            if scene.has_mould { r#"(between: ("metal", "copper"), resistance: 5e-5)"# } else { "" },
            self.in_order(|axis| pull(axis).to_string()),
            self.temperature(if scene.freezes { 925.0 } else { 875.0 }),
            if scene.kind == Kind::Alloy { "concentration: 0.1" } else { "" },
            self.boundaries(),
            scene.beam.map(|profile| self.beam(profile)).unwrap_or_default(),
            if scene.shrinkage == Shrinkage::Porous { "porosity: ()," } else { "" },
            scene.has_flow || matches!(scene.shrinkage, Shrinkage::Fed | Shrinkage::Falling),
            if scene.is_simple { "Simple" } else { "Piso" },
            if scene.kind == Kind::Sharp && scene.shrinkage == Shrinkage::None && !scene.is_simple {
                "Sharp"
            } else {
                "Porous"
            },
            self.time(1.0),
            self.time(0.5),
            self.time(0.125),
            self.point([0.52, 0.37, 0.41]),
        )
    }
}
