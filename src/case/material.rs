//! From a material's keys to a [`Material`].

use meltfront_physics::{
    Alloy, Buoyancy, Evaporation, Liquid, Material, Melting, Mush, Property, SurfaceTension, Table, Viscosity,
    fraction_curves,
};

use super::error::Fault;
use super::files::Files;
use super::quantity::{Kind, Quantity, kind};
use super::{format, library, value};

/// Pequet et al.'s value for equiaxed grains.
const CRITICAL_SOLID_FRACTION: f64 = 0.2;

fn required<K: Kind, T>(value: Option<T>, key: &str) -> Result<T, Fault> {
    let remedy = format!("add it, like `{key}: {}`, or start from the library with `from: \"NAME\"`", K::EXAMPLE);
    value.ok_or_else(|| Fault::new(&[key], "this property is missing", remedy))
}

fn property<K: Kind>(keys: &mut Option<value::Property<K>>, key: &str, files: &Files) -> Result<Property, Fault> {
    let table = |value: &mut value::Value<_, _>, path: &[&str]| value.table(files).map_err(|fault| fault.within(path));
    Ok(match required::<K, _>(keys.as_mut(), key)? {
        value::Property::Plain(both) => Property { solid: table(both, &[key])?, liquid: table(both, &[key])? },
        value::Property::PerPhase { solid, liquid } => {
            Property { solid: table(solid, &[key, "solid"])?, liquid: table(liquid, &[key, "liquid"])? }
        }
    })
}

/// Refuses a table that falls, or with `strictly` one that stays level while the temperature rises.
fn check_rises(table: &Table, what: &str, strictly: bool) -> Result<(), Fault> {
    let is_wrong =
        |ends: &[(f64, f64)]| ends[1].1 < ends[0].1 || strictly && ends[1].1 == ends[0].1 && ends[1].0 > ends[0].0;
    let Some(row) = table.points().windows(2).position(is_wrong) else { return Ok(()) };
    let [(cold, before), (hot, after)] = [table.points()[row], table.points()[row + 1]];
    let problem = format!("the curve is not monotone: the {what} goes from {before} at {cold} K to {after} at {hot} K");
    Err(Fault::new(
        &[&(row + 1).to_string()],
        problem,
        format!("the {what} must rise with the temperature; smooth the data, or remove that row"),
    ))
}

/// A table of liquid fractions, cut to the stretch where it runs from 0 to 1.
fn fraction_table(table: &Table) -> Result<Table, Fault> {
    check_rises(table, "liquid fraction", false)?;
    let (points, (least, most)) = (table.points(), table.range());
    let problem = format!("the liquid fraction runs from {least} to {most}");
    let remedy = "it must run from 0 to 1; for a eutectic, give its temperature twice, first with 0";
    Fault::unless((least, most) == (0.0, 1.0), &[], problem, remedy)?;
    let (first, last) =
        (points.partition_point(|point| point.1 == 0.0) - 1, points.partition_point(|point| point.1 < 1.0));
    Ok(Table::new(points[first..=last].to_vec()))
}

/// Refuses the temperature at `key` unless it is below another.
fn check_below(key: &str, temperature: f64, other_key: &str, other: f64) -> Result<(), Fault> {
    let problem = format!(
        "this phase diagram is impossible: the {key} ({temperature} K) is not below the {other_key} ({other} K)"
    );
    Fault::unless(
        temperature < other,
        &[key],
        problem,
        "solute must lower the melting point; a bare number is in kelvin",
    )
}

fn check_partition(coefficient: f64) -> Result<f64, Fault> {
    let problem =
        format!("this phase diagram is impossible: a partition coefficient of {coefficient} rejects no solute");
    Fault::unless(
        coefficient < 1.0,
        &["partition_coefficient"],
        problem,
        "give the solid's concentration over the liquid's, which is below 1",
    )?;
    Ok(coefficient)
}

fn check_range(solidus: f64, liquidus: f64) -> Result<(), Fault> {
    let problem = format!("the solidus ({solidus} K) is above the liquidus ({liquidus} K)");
    Fault::unless(solidus <= liquidus, &["solidus"], problem, "swap them: melting begins at the solidus")
}

fn melting(keys: &mut format::Melting, files: &Files) -> Result<Melting, Fault> {
    use format::Melting::*;
    let smooth = |table: Table| {
        Fault::unless(
            table.span().0 > 0.0,
            &["width"],
            "this curve would reach below absolute zero",
            "make it narrower",
        )?;
        Ok(Melting::Curve(table))
    };
    Ok(match keys {
        Isothermal(point) => Melting::Range { solidus: point.0, liquidus: point.0 },
        Range { solidus, liquidus } => {
            check_range(solidus.0, liquidus.0).map(|()| Melting::Range { solidus: solidus.0, liquidus: liquidus.0 })?
        }
        Sigmoid { centre, width } => smooth(fraction_curves::sigmoid(centre.0, width.0))?,
        ErrorFunction { centre, width } => smooth(fraction_curves::error_function(centre.0, width.0))?,
        Scheil { solvent_melting_point, liquidus, eutectic_temperature, partition_coefficient } => {
            check_below("liquidus", liquidus.0, "solvent_melting_point", solvent_melting_point.0)?;
            check_below("eutectic_temperature", eutectic_temperature.0, "liquidus", liquidus.0)?;
            let coefficient = check_partition(partition_coefficient.0)?;
            Melting::Curve(fraction_curves::scheil(
                solvent_melting_point.0,
                liquidus.0,
                eutectic_temperature.0,
                coefficient,
            ))
        }
        LiquidFraction(values) => Melting::Curve(
            values.table(files).and_then(|table| fraction_table(&table)).map_err(|fault| fault.within(&["0"]))?,
        ),
        Enthalpy { values, solidus, liquidus } => {
            let table = values.table(files).and_then(|table| check_rises(&table, "enthalpy", true).map(|()| table));
            let (table, solidus, liquidus) = (table.map_err(|fault| fault.within(&["values"]))?, solidus.0, liquidus.0);
            check_range(solidus, liquidus)?;
            let (first, last) = table.span();
            let covers = first <= solidus && liquidus <= last && table.after(liquidus) > table.at(solidus);
            let problem =
                format!("the table runs from {first} to {last} K, and shows no melting from {solidus} to {liquidus} K");
            Fault::unless(
                covers,
                &["values"],
                problem,
                "put the solidus and the liquidus round the steep part of the table",
            )?;
            Melting::Enthalpy { table, solidus, liquidus }
        }
        Alloy {
            solvent_melting_point,
            eutectic_temperature,
            eutectic_concentration,
            partition_coefficient,
            microsegregation,
            solutal_expansion,
            liquid_diffusivity,
        } => {
            check_below(
                "eutectic_temperature",
                eutectic_temperature.0,
                "solvent_melting_point",
                solvent_melting_point.0,
            )?;
            let problem = "this phase diagram is impossible: its eutectic holds no solute";
            Fault::unless(
                eutectic_concentration.0 > 0.0,
                &["eutectic_concentration"],
                problem,
                r#"write it like "33.2 wt%""#,
            )?;
            Melting::Alloy(self::Alloy {
                solvent_melting_point: solvent_melting_point.0,
                eutectic_temperature: eutectic_temperature.0,
                eutectic_concentration: eutectic_concentration.0,
                partition_coefficient: check_partition(partition_coefficient.0)?,
                back_diffusion: match microsegregation {
                    format::Microsegregation::Lever => 1.0,
                    format::Microsegregation::Scheil => 0.0,
                    format::Microsegregation::BackDiffusion(beta) => beta.0,
                },
                solutal_expansion: solutal_expansion.0,
                liquid_diffusivity: liquid_diffusivity.0,
            })
        }
    })
}

fn liquid(keys: &mut format::Material, files: &Files) -> Result<Option<Liquid>, Fault> {
    let buoyancy = match (&mut keys.buoyancy_density, keys.thermal_expansion) {
        (Some(_), Some(_)) => {
            return Err(Fault::new(
                &["buoyancy_density"],
                "thermal_expansion gives the buoyancy too",
                "keep one of the two",
            ));
        }
        (Some(values), None) => {
            Buoyancy::Density(values.table(files).map_err(|fault| fault.within(&["buoyancy_density"]))?)
        }
        (None, expansion) => Buoyancy::Expansion(expansion.map_or(0.0, |expansion| expansion.0)),
    };
    let viscosity = match &mut keys.viscosity {
        None => return Ok(None),
        Some(value::Viscosity::Plain(values)) => {
            Viscosity::Table(values.table(files).map_err(|fault| fault.within(&["viscosity"]))?)
        }
        Some(value::Viscosity::Arrhenius { factor, activation_energy }) => {
            let (path, problem) = (
                ["viscosity", "activation_energy"],
                format!("{} J/mol is not the activation energy of a liquid", activation_energy.0),
            );
            Fault::unless(
                (0.0..=1e6).contains(&activation_energy.0),
                &path,
                problem,
                "give one from 0 to 1000 kJ/mol",
            )?;
            Viscosity::Arrhenius { factor: factor.0, activation_energy: activation_energy.0 }
        }
    };
    if keys.melting.is_some() {
        keys.mush.get_or_insert_default();
    }
    let mush = match keys.mush.unwrap_or_default() {
        format::Mush::CarmanKozeny { constant, floor } => Mush::CarmanKozeny { constant: constant.0, floor: floor.0 },
        format::Mush::Dendritic { arm_spacing } => Mush::Dendritic { arm_spacing: arm_spacing.0 },
    };
    Ok(Some(Liquid {
        viscosity,
        buoyancy,
        mush,
        surface_tension: keys.surface_tension.as_mut().map(surface_tension).transpose()?,
        critical_solid_fraction: keys.critical_solid_fraction.map_or(CRITICAL_SOLID_FRACTION, |fraction| fraction.0),
    }))
}

fn surface_tension(keys: &mut format::SurfaceTension) -> Result<SurfaceTension, Fault> {
    Ok(match keys {
        format::SurfaceTension::Gradient(gradient) => {
            SurfaceTension { gradient: gradient.0, ..SurfaceTension::default() }
        }
        format::SurfaceTension::Sahoo { sulphur, gradient, saturation, entropy_factor, adsorption_heat } => {
            let problem = format!("{} wt% is far more than a trace of sulphur", 100.0 * sulphur.0);
            Fault::unless(
                sulphur.0 <= 0.01,
                &["surface_tension", "sulphur"],
                problem,
                r#"write it like "150 ppm"; a bare number is a mass fraction"#,
            )?;
            // Those of sulphur in iron (Sahoo, DebRoy and McNallan, Metall. Trans. B 19, 1988).
            SurfaceTension {
                gradient: gradient.get_or_insert(Quantity::si(-4.3e-4)).0,
                saturation: saturation.get_or_insert(Quantity::si(1.3e-5)).0,
                activity: entropy_factor.get_or_insert(Quantity::si(0.00318)).0 * 100.0 * sulphur.0,
                adsorption_heat: adsorption_heat.get_or_insert(Quantity::si(-1.66e5)).0,
            }
        }
    })
}

fn evaporation(keys: &format::Material) -> Result<Option<Evaporation>, Fault> {
    let Some(format::Vapour { latent_heat, molar_mass }) = keys.vapour else { return Ok(None) };
    let problem = format!("a molar mass of {} kg/mol is not that of a vapour", molar_mass.0);
    Fault::unless(molar_mass.0 < 1.0, &["vapour", "molar_mass"], problem, r#"write it like "55.8 g/mol""#)?;
    let boiling_point = required::<kind::Temperature, _>(keys.boiling_point, "boiling_point")?.0;
    Ok(Some(Evaporation { boiling_point, latent_heat: latent_heat.0, molar_mass: molar_mass.0 }))
}

/// The slope of an enthalpy table's first or last piece that is no jump.
fn end_slope<'a>(mut pieces: impl Iterator<Item = &'a [(f64, f64)]>) -> Option<Table> {
    pieces.find(|ends| ends[1].0 > ends[0].0).map(|ends| ((ends[1].1 - ends[0].1) / (ends[1].0 - ends[0].0)).into())
}

/// The specific heat and the latent heat.
fn heats(keys: &mut format::Material, melting: &Melting, files: &Files) -> Result<(Property, f64), Fault> {
    let latent_heat = match melting {
        Melting::Never => {
            let remedy = r#"add `melting: Isothermal("29.78 degC")` or a Range, or remove this key"#;
            for (key, given) in
                [("latent_heat", keys.latent_heat.is_some()), ("solid_density", keys.solid_density.is_some())]
            {
                Fault::unless(!given, &[key], "the material has no melting temperature", remedy)?;
            }
            0.0
        }
        Melting::Enthalpy { table, solidus, liquidus } => {
            Fault::unless(
                keys.latent_heat.is_none(),
                &["latent_heat"],
                "the enthalpy table holds the latent heat already",
                "remove this key",
            )?;
            let (latent_heat, pieces) = (table.after(*liquidus) - table.at(*solidus), table.points().windows(2));
            if let (None, Some(solid), Some(liquid)) =
                (&keys.specific_heat, end_slope(pieces.clone()), end_slope(pieces.rev()))
            {
                return Ok((Property { solid, liquid }, latent_heat));
            }
            latent_heat
        }
        _ => required::<kind::LatentHeat, _>(keys.latent_heat, "latent_heat")?.0,
    };
    Ok((property(&mut keys.specific_heat, "specific_heat", files)?, latent_heat))
}

/// Checks a material and fills in its defaults. A fault's path starts inside the material.
/// In a case that `is_cast`, shrinkage is left to the calculation of porosity.
pub(super) fn build(name: &str, keys: &mut format::Material, files: &Files, is_cast: bool) -> Result<Material, Fault> {
    if let Some(base) = &keys.from {
        let base = library::find(base).map_err(|(problem, remedy)| Fault::new(&["from"], problem, remedy))?;
        *keys = std::mem::take(keys).over(if is_cast { base.keys() } else { base.keys().uncast() });
    }
    let density = required::<kind::Density, _>(keys.density, "density")?.0;
    let melting = keys
        .melting
        .as_mut()
        .map_or(Ok(Melting::Never), |keys| melting(keys, files))
        .map_err(|fault| fault.within(&["melting"]))?;
    let (specific_heat, latent_heat) = heats(keys, &melting, files)?;
    let material = Material {
        name: name.to_owned(),
        density,
        solid_density: keys.solid_density.map(|density| density.0),
        specific_heat,
        conductivity: property(&mut keys.conductivity, "conductivity", files)?,
        latent_heat,
        melting,
        liquid: liquid(keys, files)?,
        boiling_point: keys.boiling_point.map(|point| point.0),
        evaporation: evaporation(keys)?,
    };
    let ratio = material.density_ratio();
    let problem = format!("the solid would be {ratio:.4} times as dense as the liquid");
    Fault::unless(
        (0.5..=2.0).contains(&ratio),
        &["solid_density"],
        problem,
        "keep it from 0.5 to 2 times `density`; a bare number is in kg/m3",
    )?;
    for (key, property) in [("specific_heat", &material.specific_heat), ("conductivity", &material.conductivity)] {
        let remedy =
            "give (solid: …, liquid: …); if solute need not move, `melting: Scheil(…)` or LiquidFraction takes tables";
        Fault::unless(
            material.alloy().is_none() || property.constants().is_some(),
            &[key],
            "an Alloy takes one value for each phase, not a table",
            remedy,
        )?;
    }
    Ok(Material { solid_density: material.solid_density.filter(|_| !is_cast), ..material })
}
