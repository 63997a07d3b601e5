//! A sharp front: the melting point lies where the front is in its cell, and not at the cell's centre.
//!
//! A cell with a front stays at the melting point for a whole step. Its faces conduct over the distances to the place that the front
//! is expected to reach (`placing.rs`, `links.rs`). Its enthalpy is `H = H_solid + L f + A f²/2 − B (1 − f)²/2`, with `A` and `B` the rise of
//! enthalpy over one cell on the liquid's side and the solid's; that gives `f` (`release.rs`). What would take `f` past 0 or 1 goes
//! to the next cells (`handover.rs`). Only faces move heat and only cells hold it, so it is conserved as before.
//!
//! The state is that of the porous scheme, which can take over in any cell and any step.

mod handover;
mod links;
mod placing;
mod release;

use meltfront_mesh::{Cell, Field, Real, Side};

use crate::problem::{Place, Problem};
use crate::state::{Body, Declaration, Medium, fields};

/// Where a material melts.
#[derive(Clone, Copy)]
struct Plateau {
    /// The enthalpy of the solid there, and the latent heat, J/m³.
    solid: f64,
    latent: f64,
    /// K.
    temperature: f64,
    potential: f64,
    /// Of the solid and of the liquid: J/(m³ K), and W/(m K).
    capacities: [f64; 2],
    conductivities: [f64; 2],
}

impl Plateau {
    fn new<const D: usize>(medium: &Medium<D>, Body { material, outline, solidus, .. }: &Body<D>) -> Self {
        let (latent, heat, conductivity) = (
            material.density * material.latent_heat,
            material.specific_heat.at(*solidus),
            material.conductivity.at(*solidus),
        );
        Self {
            solid: outline.melted - latent,
            latent,
            temperature: *solidus,
            potential: medium.potential(*solidus).0,
            capacities: [heat.solid, heat.liquid].map(|heat| material.density * heat),
            conductivities: [conductivity.solid, conductivity.liquid],
        }
    }

    /// The enthalpy at the centre of a cell whose front has reached a liquid fraction, less that of its phase at the melting
    /// point. `rises` are `B` and `A`.
    fn at_centre(rises: [f64; 2], fraction: f64) -> f64 {
        (fraction - 0.5) * rises[usize::from(fraction > 0.5)]
    }
}

/// A cell that holds a front in this step.
#[derive(Clone, Copy)]
struct Held {
    cell: Cell,
    material: usize,
    /// Its enthalpy (J/m³) and its liquid fraction at the start of the step.
    start: [f64; 2],
    /// How much of that enthalpy the solve does not see.
    aside: f64,
    /// For the solid and the liquid, the sides on which a cell of only that lies, as bits in the order of [`Side::all`].
    pure: [u8; 2],
    /// For each of those, the sums over its faces of the size of the flux, and of that times the rise of enthalpy.
    sums: [[f64; 2]; 2],
    /// `B` and `A`, J/m³.
    rises: [f64; 2],
    /// At the end of the step. It may lie beyond 0 or 1.
    fraction: f64,
}

/// A face whose conductance is changed, with the usual one and the usual leakages of its two cells.
struct Link<R> {
    face: Cell,
    axis: usize,
    conductance: R,
    leakages: [R; 2],
}

/// What a cell takes over from one whose front has left it.
#[derive(Clone, Copy)]
struct Gift {
    cell: Cell,
    /// J/m³, and W/m³ of conduction.
    enthalpy: f64,
    heating: f64,
}

fields! {
    pub(super) struct Front<const D: usize, R: Real> {
        /// How far the front in a cell lies from its centre, along each axis; zero where there is none.
        offsets: [Field<R>; D] = Declaration::cells("front_offset", "m").when(Problem::has_sharp_front),
    }
    and {
        /// For each material.
        plateaus: Vec<Option<Plateau>>,
        /// In the order of the grid.
        held: Vec<Held>,
        links: Vec<Link<R>>,
        /// Whether heat may cross each side of the grid.
        conducting: [[bool; 2]; 3],
        gifts: Vec<Gift>,
        /// The most that a change of `f` would change the heat that a cell gains in the step, over its latent heat.
        stiffness: f64,
        /// Whether a front was left to the porous scheme, because the step is too long for it.
        pub is_smeared: bool,
        /// Whether one lies against a wall or another material.
        pub is_at_surface: bool,
    }
}

impl<const D: usize, R: Real> Front<D, R> {
    /// For a problem that has one.
    pub fn new(problem: &Problem, medium: &Medium<D>) -> Option<Self> {
        let plateaus =
            medium.bodies.iter().map(|body| body.has_sharp_front.then(|| Plateau::new(medium, body))).collect();
        // Room for a front twice across the grid, so that steps seldom allocate.
        let room = 4 * medium.grid.block().cells() / problem.mesh.counts()[..D].iter().min().unwrap_or(&1);
        let room = if D == 1 { 16 } else { room };
        let (held, links, gifts) =
            (Vec::with_capacity(room), Vec::with_capacity(2 * D * room), Vec::with_capacity(room));
        let conducts =
            |place: Place| problem.boundaries.iter().any(|wall| wall.place == place && !wall.heat.is_adiabatic());
        let conducting = [0, 1, 2].map(|axis| [false, true].map(|upper| conducts(Place::Side(Side { axis, upper }))));
        problem
            .has_sharp_front()
            .then(|| Self::allocate(&medium.grid, plateaus, held, links, conducting, gifts, 0.0, false, false))
    }

    fn plateau(&self, held: &Held) -> Plateau {
        self.plateaus[held.material].expect("only a material with a sharp front has held cells")
    }

    /// The place of a cell among the held ones.
    fn find(&self, cell: Cell) -> Option<usize> {
        let order = |cell: Cell| {
            let [i, j, k] = cell.coordinates();
            [k, j, i]
        };
        self.held.binary_search_by_key(&order(cell), |held| order(held.cell)).ok()
    }
}
