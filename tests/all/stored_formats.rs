//! Files stored by a release must open in every later one. The fixtures are never edited.

use std::path::{Path, PathBuf};

use meltfront::Case;

use crate::support::*;

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

#[test]
fn format_1_cases_and_results_keep_their_meaning() {
    let (stored, folder) = (fixture("format-1/results"), tempfile::tempdir().unwrap());
    let case = Case::load(fixture("format-1")).unwrap();
    assert_eq!(case.to_ron(), Case::load(&stored).unwrap().to_ron());
    meltfront::run(&case, folder.path(), &Default::default()).unwrap();

    for file in ["history.csv", "probes.csv", "fronts.csv"] {
        let header = |folder: &Path| {
            read(folder.join(file)).lines().next().unwrap().split(',').map(str::to_owned).collect::<Vec<_>>()
        };
        assert!(header(&stored).iter().all(|name| header(folder.path()).contains(name)), "{file}");
    }
    let (then, now) = (summary(&stored), summary(folder.path()));
    assert!(then.as_object().unwrap().keys().all(|key| now.get(key).is_some()));
    assert_close(now["liquid_fraction"].as_f64().unwrap(), then["liquid_fraction"].as_f64().unwrap(), 0.01);
}
