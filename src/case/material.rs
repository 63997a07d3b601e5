//! From a material's keys to a [`Material`].

use meltfront_physics::{Liquid, Material, Melting, Mush, PerPhase};

use super::error::Fault;
use super::format;
use super::quantity::{Kind, Property, kind};

fn required<'a, K: Kind, T>(value: &'a Option<T>, key: &str) -> Result<&'a T, Fault> {
    value
        .as_ref()
        .ok_or_else(|| Fault::new(&[key], "this property is missing", format!("add it, like `{key}: {}`", K::EXAMPLE)))
}

fn per_phase<K: Kind>(property: &Option<Property<K>>, key: &str) -> Result<PerPhase, Fault> {
    Ok(match required::<K, _>(property, key)? {
        Property::Constant(value) => value.0.into(),
        Property::PerPhase { solid, liquid } => PerPhase { solid: solid.0, liquid: liquid.0 },
    })
}

fn melting(keys: &format::Material) -> Result<Melting, Fault> {
    let (solidus, liquidus) = match &keys.melting {
        None => {
            let remedy = r#"add `melting: Isothermal("29.78 degC")` or a Range, or remove the latent heat"#;
            Fault::unless(
                keys.latent_heat.is_none(),
                &["latent_heat"],
                "the material has no melting temperature",
                remedy,
            )?;
            return Ok(Melting::Never);
        }
        Some(format::Melting::Isothermal(point)) => (point.0, point.0),
        Some(format::Melting::Range { solidus, liquidus }) => (solidus.0, liquidus.0),
    };
    required::<kind::LatentHeat, _>(&keys.latent_heat, "latent_heat")?;
    let problem = format!("the solidus ({solidus} K) is above the liquidus ({liquidus} K)");
    Fault::unless(solidus <= liquidus, &["melting", "solidus"], problem, "swap them: melting begins at the solidus")?;
    Ok(Melting::Range { solidus, liquidus })
}

/// Checks a material and fills in its defaults. A fault's path starts inside the material.
pub(super) fn build(keys: &mut format::Material) -> Result<Material, Fault> {
    if keys.viscosity.is_some() && keys.melting.is_some() {
        keys.mush.get_or_insert_default();
    }
    let mush = match keys.mush.unwrap_or_default() {
        format::Mush::CarmanKozeny { constant, floor } => Mush::CarmanKozeny { constant: constant.0, floor: floor.0 },
        format::Mush::Dendritic { arm_spacing } => Mush::Dendritic { arm_spacing: arm_spacing.0 },
    };
    Ok(Material {
        density: required::<kind::Density, _>(&keys.density, "density")?.0,
        specific_heat: per_phase(&keys.specific_heat, "specific_heat")?,
        conductivity: per_phase(&keys.conductivity, "conductivity")?,
        latent_heat: keys.latent_heat.map_or(0.0, |heat| heat.0),
        melting: melting(keys)?,
        liquid: keys.viscosity.map(|viscosity| Liquid {
            viscosity: viscosity.0,
            thermal_expansion: keys.thermal_expansion.map_or(0.0, |expansion| expansion.0),
            mush,
        }),
    })
}
