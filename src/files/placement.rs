//! Where a netlist's placement file lives.
//!
//! That of `alu.v` is `alu.place.json`. Any other netlist's has the whole name, as in
//! `alu.vg.place.json`, so that no two share one. Earlier versions gave `alu.vg` the short name too,
//! so it keeps a file of that name for as long as no other netlist could mean it.

use std::path::{Path, PathBuf};

use crate::{text, verilog};

const ENDING: &str = "place.json";
/// How the names of gate-level Verilog files end.
const NETLIST_EXTENSIONS: [&str; 5] = ["v", "vg", "gv", "vm", "sv"];

/// The placement file of a netlist. It need not exist.
pub(crate) fn path_for(netlist: &Path) -> PathBuf {
    let [own, short] = candidates(netlist);
    let has_sole_claim = || {
        let rivals = rivals(netlist);
        rivals.is_empty() || (is_netlist(netlist) && !rivals.iter().any(|rival| is_netlist(rival)))
    };
    let is_present = |path: &Path| path.symlink_metadata().is_ok();
    if own != short && !is_present(&own) && is_present(&short) && has_sole_claim() {
        short
    } else {
        own
    }
}

/// Whether a file is there as this netlist's placement file. The RTL in `alu.v` does not own the
/// `alu.place.json` that was made for `alu.vg`, and a file that is no Verilog at all owns none.
pub(crate) fn belongs_to(file: &Path, netlist: &Path) -> bool {
    let owners = netlists_for(file);
    let is_sole_owner = || has_netlist_name(netlist) && owners == [netlist];
    file.is_file() && path_for(netlist) == file && (is_sole_owner() || is_netlist(netlist))
}

/// Graphviz's `alu.gv` and the RTL in `alu.v` have no claim to a placement file.
fn is_netlist(path: &Path) -> bool {
    text::read_file(path).is_ok_and(|text| verilog::instantiates_cells(&text, &Default::default()))
}

/// The names that a netlist's placement file may have: its own, and the short one.
pub(crate) fn candidates(netlist: &Path) -> [PathBuf; 2] {
    let short = netlist.with_extension(ENDING);
    let is_short = netlist.extension().is_some_and(|extension| extension == "v");
    // Without an extension to keep, `alu` would have the file of `alu.v`.
    let extension = netlist.extension().unwrap_or("netlist".as_ref());
    let whole = netlist.with_extension(extension).with_added_extension(ENDING);
    [if is_short { short.clone() } else { whole }, short]
}

/// The other files that a placement file with this netlist's short name could belong to.
pub(crate) fn rivals(netlist: &Path) -> Vec<PathBuf> {
    let has_own_file = |path: &Path| {
        let [own, short] = candidates(path);
        own != short && own.exists()
    };
    let others = NETLIST_EXTENSIONS.iter().map(|extension| netlist.with_extension(extension));
    others.filter(|other| other != netlist && other.is_file() && !has_own_file(other)).collect()
}

/// The netlists whose placement file this is.
pub(crate) fn netlists_for(file: &Path) -> Vec<PathBuf> {
    let stem = || file.file_name()?.to_str()?.strip_suffix(ENDING)?.strip_suffix('.');
    let Some(whole) = stem().map(|stem| file.with_file_name(stem)) else { return Vec::new() };
    let longer = NETLIST_EXTENSIONS.map(|extension| whole.with_added_extension(extension));
    let all = longer.into_iter().chain([whole]);
    all.filter(|netlist| netlist.is_file() && path_for(netlist) == file).collect()
}

/// Whether a file is named like a netlist.
pub(crate) fn has_netlist_name(path: &Path) -> bool {
    path.extension().is_some_and(|found| NETLIST_EXTENSIONS.iter().any(|known| found == *known))
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn the_short_name_goes_to_the_one_netlist_that_can_mean_it() {
        let folder = tempfile::tempdir().unwrap();
        let at = |name: &str| folder.path().join(name);
        let netlist = "module m(input a, output y); bfr u (a, y); endmodule";
        let steps = [
            ("a.b.vg", netlist, "a.b.vg.place.json"),
            ("a.b.place.json", "", "a.b.place.json"),
            ("a.b.gv", "digraph {}", "a.b.place.json"),
            ("a.b.v", "module m; always @(*) ; endmodule", "a.b.place.json"),
            ("a.b.v", netlist, "a.b.vg.place.json"),
        ];
        for (name, text, expected) in steps {
            fs::write(at(name), text).unwrap();
            assert_eq!(path_for(&at("a.b.vg")), at(expected), "after {name}");
            assert!(netlists_for(&at(expected)).contains(&at("a.b.vg")));
            assert_eq!(path_for(&at("a.b.v")), at("a.b.place.json"));
        }
        assert_eq!(path_for(&at("a.b.gv")), at("a.b.gv.place.json"));
        assert!(netlists_for(&at("replace.json")).is_empty());
    }
}
