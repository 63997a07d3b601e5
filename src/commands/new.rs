//! `meltfront new`.

use std::fs;
use std::path::PathBuf;

use crate::bundled::{Bundled, CASES};
use crate::{Case, Error, InputError};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The directory to make
    #[arg(value_name = "DIR", required_unless_present = "list")]
    directory: Option<PathBuf>,
    /// The bundled case to copy
    #[arg(long, value_name = "NAME", default_value = "gallium")]
    from: String,
    /// Show the bundled cases
    #[arg(long)]
    list: bool,
}

pub(super) fn execute(arguments: &Arguments) -> Result<String, Error> {
    let Some(directory) = arguments.directory.as_ref().filter(|_| !arguments.list) else {
        return CASES
            .iter()
            .map(|case| Ok(format!("{:<22} {}\n", case.name, Case::bundled(case.name)?.title())))
            .collect();
    };
    let case = Bundled::find(&arguments.from)?;
    if let Some(path) = case.files.iter().map(|file| directory.join(file.0)).find(|path| path.exists()) {
        return Err(InputError::plain(format!("{} exists already", path.display()), "name a new directory").into());
    }
    for (name, content) in case.files {
        let path = directory.join(name);
        fs::create_dir_all(directory)
            .and_then(|()| fs::write(&path, content))
            .map_err(|source| Error::Output { path, source })?;
    }
    let shown = directory.display();
    Ok(format!("Made {shown} from the case {}. Edit its case.ron, then: meltfront run {shown}\n", case.name))
}
