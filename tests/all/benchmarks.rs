//! Each benchmark, on its default grids, through the command.

use std::path::Path;

use crate::support::{meltfront, succeed};

macro_rules! benchmarks {
    ($($test:ident: $name:literal,)*) => {
        $(#[test]
        fn $test() {
            let folder = tempfile::tempdir().unwrap();
            let output = succeed(folder.path(), &["validate", $name]);
            assert!(folder.path().join("validation-report.html").exists());
            assert!(output.stdout.matches(" ok ").count() > 0, "{}", output.stdout);
        })*

        #[test]
        fn every_benchmark_has_a_test() {
            let listed = succeed(Path::new("."), &["validate", "--list"]).stdout;
            assert_eq!(listed.lines().filter_map(|line| line.split(' ').next()).collect::<Vec<_>>(), [$($name),*]);
        }
    };
}

benchmarks! {
    neumann: "neumann",
    heated_cavity: "heated-cavity",
    heated_cube: "heated-cube",
    lid_driven_cavity: "lid-driven-cavity",
    tin: "tin",
    gallium: "gallium",
    gallium_brent: "gallium-brent",
    gallium_3d: "gallium-3d",
    mushy_constant: "mushy-constant",
    al_cu_ingot: "al-cu-ingot",
    pb_sn_ingot: "pb-sn-ingot",
    inverse_segregation: "inverse-segregation",
    ammonium_chloride: "ammonium-chloride",
    lauric_acid: "lauric-acid",
    octadecane: "octadecane",
    water_convection: "water-convection",
    axisymmetric: "axisymmetric",
    thermocapillary_layer: "thermocapillary-layer",
    moving_source: "moving-source",
    laser_spot_weld: "laser-spot-weld",
    shrinking_column: "shrinking-column",
    l_casting: "l-casting",
    y_casting: "y-casting",
    freezing_slab: "freezing-slab",
    freezing_corner: "freezing-corner",
    ice_melting: "ice-melting",
    round_fronts: "round-fronts",
    integral_methods: "integral-methods",
    ice_block: "ice-block",
}

#[test]
fn a_wrong_property_fails_the_validation() {
    let output = meltfront(
        tempfile::tempdir().unwrap().path(),
        &["validate", "neumann", "--set", "materials.water.latent_heat=340 kJ/kg"],
    );
    assert_eq!(output.status, 1);
    assert!(output.stdout.contains("MISS"));
}
