//! From the keys of boundaries to the solver's conditions.

use indexmap::IndexMap;
use meltfront_mesh::{Geometry, Mesh, Side};
use meltfront_solver::{Boundary, Filling, FlowCondition, HeatCondition, Place, Region, WallValue};

use super::build::{AXIS_NAMES, Builder};
use crate::case::read::error::{Fault, suggest};
use crate::case::read::format;
use crate::case::read::quantity::Kind;
use crate::case::read::value::OnWall;

/// What one boundary's keys are read against.
struct Setting<'a> {
    builder: &'a Builder<'a>,
    mesh: &'a Mesh,
    place: Place,
}

impl Setting<'_> {
    fn is_normal(&self, axis: usize) -> bool {
        matches!(self.place, Place::Side(side) if side.axis == axis)
    }

    fn value<K: Kind>(&self, value: &mut OnWall<K>, key: &str) -> Result<WallValue, Fault> {
        let inputs = &self.builder.inputs;
        match value {
            OnWall::Plain(values) => {
                Ok(WallValue { table: values.table(inputs).map_err(|fault| fault.within(&[key]))?, along: None })
            }
            OnWall::Along { along, values } => {
                let axis = *along as usize;
                let problem = format!("this wall does not extend along {}", AXIS_NAMES[axis]);
                Fault::unless(
                    axis < self.mesh.axes.len() && !self.is_normal(axis),
                    &[key, "along"],
                    problem,
                    "name an axis that lies in the wall",
                )?;
                Ok(WallValue {
                    table: values.table(inputs).map_err(|fault| fault.within(&[key, "values"]))?,
                    along: Some(axis),
                })
            }
        }
    }

    fn heat(&self, keys: &mut format::Heat) -> Result<HeatCondition, Fault> {
        let mut condition = HeatCondition::default();
        let (emissivity, ambient, flux) = match keys {
            format::Heat::Adiabatic => return Ok(condition),
            format::Heat::Temperature(value) => {
                return Ok(HeatCondition { temperature: Some(self.value(value, "0")?), ..condition });
            }
            format::Heat::Flux(value) => return Ok(HeatCondition { flux: Some(self.value(value, "0")?), ..condition }),
            format::Heat::Convection { coefficient, ambient, emissivity, flux } => {
                condition.film = Some([self.value(coefficient, "coefficient")?, self.value(ambient, "ambient")?]);
                (emissivity.as_mut(), ambient, flux)
            }
            format::Heat::Radiation { emissivity, ambient, flux } => (Some(emissivity), ambient, flux),
        };
        if let Some(emissivity) = emissivity {
            condition.radiation = Some([self.value(emissivity, "emissivity")?, self.value(ambient, "ambient")?]);
        }
        condition.flux = flux.as_mut().map(|flux| self.value(flux, "flux")).transpose()?;
        Ok(condition)
    }

    fn flow(&self, keys: &format::Flow) -> Result<FlowCondition, Fault> {
        let velocity = match keys {
            format::Flow::NoSlip => return Ok(FlowCondition::NoSlip),
            format::Flow::Symmetry => return Ok(FlowCondition::Symmetry),
            format::Flow::FreeSurface => return Ok(FlowCondition::FreeSurface),
            format::Flow::Feed => return Ok(FlowCondition::Feed),
            format::Flow::Moving { velocity } => velocity.components(),
        };
        Fault::unless(
            matches!(self.place, Place::Side(_)),
            &[],
            "the surface of a region cannot move",
            "use NoSlip or Symmetry",
        )?;
        for axis in (0..3).filter(|&axis| velocity[axis] != 0.0) {
            let reason = if self.is_normal(axis) { "through itself" } else { "where the mesh has no room for flow" };
            let problem =
                format!("this wall would move at {} m/s along {}, {reason}", velocity[axis], AXIS_NAMES[axis]);
            let remedy = "a wall can only slide in its own plane, along an axis of the mesh: set that component to 0";
            Fault::unless(!self.is_normal(axis) && self.mesh.counts()[axis] > 1, &["velocity"], problem, remedy)?;
        }
        Ok(FlowCondition::Moving(velocity))
    }

    /// Fills in what the keys leave out from `defaults`.
    fn boundary(&self, name: &str, keys: &mut format::Boundary, defaults: format::Boundary) -> Result<Boundary, Fault> {
        let mut heat = self
            .heat(keys.heat.get_or_insert(defaults.heat.unwrap_or_default()))
            .map_err(|fault| fault.within(&["heat"]))?;
        let flow = self
            .flow(keys.flow.get_or_insert(defaults.flow.unwrap_or_default()))
            .map_err(|fault| fault.within(&["flow"]))?;
        keys.evaporation = keys.evaporation.or(defaults.evaporation);
        heat.evaporates = keys.evaporation == Some(true);
        let problem = "a surface that is held at a temperature cannot be cooled by evaporation";
        Fault::unless(
            !heat.evaporates || heat.temperature.is_none(),
            &["evaporation"],
            problem,
            "remove one of the two",
        )?;
        let is_centre = self.mesh.geometry != Geometry::Planar
            && self.mesh.axes[0].start() == 0.0
            && self.place == Place::Side(Side { axis: 0, upper: false });
        let remedy = "for a hollow shape, give mesh.x a `start`, which is the inner radius";
        let is_idle = heat.is_adiabatic() && !(flow.drives_flow() || flow.feeds() || flow.is_free());
        Fault::unless(!is_centre || is_idle, &[], "this side is the centre, which has no area", remedy)?;
        Ok(Boundary { name: name.to_owned(), place: self.place, within: None, heat, flow })
    }
}

impl Builder<'_> {
    /// Checks the boundaries, and adds those that are left out.
    pub(crate) fn boundaries(
        &mut self,
        all: &mut IndexMap<String, format::Boundary>,
        mesh: &Mesh,
        regions: &[Region],
    ) -> Result<Vec<Boundary>, Fault> {
        let sides = Side::all(mesh.axes.len()).map(|side| (side.name(), Place::Side(side)));
        let hollows = regions.iter().filter_map(|region| match region.filling {
            Some(Filling::Outside(number)) => Some((&*region.name, Place::Region(number))),
            _ => None,
        });
        let surfaces: IndexMap<&str, Place> = sides.chain(hollows).collect();
        let no_such = |path: &[&str], name: &str| {
            let problem = format!(
                "this {}-D mesh has no side called `{name}`, and no such region is outside the domain",
                mesh.axes.len()
            );
            Fault::new(path, problem, suggest(name, surfaces.keys().copied()) + "; a patch needs `on` and `within`")
        };
        let mut boundaries = Vec::new();
        for (&name, &place) in &surfaces {
            let keys = all.entry(name.to_owned()).or_default();
            let remedy = format!("give the patch a name of its own, with `on: \"{name}\"`");
            Fault::unless(
                keys.on.is_none() && keys.within.is_none(),
                &["boundaries", name],
                "a patch cannot have the name of a whole surface",
                remedy,
            )?;
            let boundary = Setting { builder: self, mesh, place }.boundary(name, keys, format::Boundary::default());
            boundaries.push(boundary.map_err(|fault| fault.within(&["boundaries", name]))?);
        }
        let patches: Vec<String> = all.keys().filter(|name| !surfaces.contains_key(name.as_str())).cloned().collect();
        for name in &patches {
            let on = all[name].on.clone().ok_or_else(|| no_such(&["boundaries", name], name))?;
            let place = *surfaces.get(&*on).ok_or_else(|| no_such(&["boundaries", name, "on"], &on))?;
            let (defaults, keys) = (all[&on].clone(), &mut all[name]);
            let remedy = r#"add it, like `within: Box(x: (0, "1 cm"))`"#;
            let shape = keys
                .within
                .as_mut()
                .ok_or_else(|| Fault::new(&["boundaries", name, "within"], "a patch needs a shape", remedy))?;
            let within = Some(self.shape(shape, mesh).map_err(|fault| fault.within(&["boundaries", name, "within"]))?);
            let boundary = Setting { builder: self, mesh, place }.boundary(name, keys, defaults);
            boundaries.push(Boundary { within, ..boundary.map_err(|fault| fault.within(&["boundaries", name]))? });
        }
        Ok(boundaries)
    }
}
