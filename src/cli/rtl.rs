//! The logic that `optimize` and `place --optimize` start from: a netlist as it is, and anything
//! else by way of Yosys.

use super::args::{self, Settings};
use super::bar::Bar;
use super::failure::Failure;
use super::input::Input;
use super::terminal;
use crate::api::Circuit;
use crate::rtl::{self, RtlError, Sources};

/// From here on, the input also protects the other files that were read.
pub(super) fn circuit(
    input: &mut Input,
    flags: &args::Rtl,
    settings: &Settings,
) -> Result<Circuit, Failure> {
    if flags.more_files.is_empty() && !input.is_rtl() {
        input.settle_top(settings)?;
        return input.circuit();
    }
    let mut options = input.config.read.clone();
    let usual_top = std::mem::replace(&mut options.top, settings.overrides().read.top);
    let sources = Sources {
        files: [&input.path].into_iter().chain(&flags.more_files).cloned().collect(),
        include_folders: flags.include.clone(),
        options,
        usual_top,
        yosys: flags.yosys.clone(),
    };
    let name = input.path.file_stem().unwrap_or_default().to_string_lossy();
    let synthesis = rtl::synthesize(&sources, &input.tech, &Bar::new(&name))?;
    synthesis.warnings.iter().for_each(|warning| terminal::warn(warning));
    input.other_files.clone_from(&synthesis.files);
    Ok(Circuit::of_synthesis(synthesis))
}

impl From<RtlError> for Failure {
    fn from(error: RtlError) -> Failure {
        match error {
            RtlError::Design(_) | RtlError::Internal(_) => Failure::in_design(error),
            _ => Failure::unusable(error),
        }
    }
}
