//! Imported libraries, and what KLayout finds in the layouts that are made of them.

use std::path::Path;

use serde_json::{Value, json};

use crate::support::{Sandbox, in_repository, python_with, run};

/// A folder with `lib.lef`, `lib.gds`, and the `lib.toml` that they were imported as.
pub struct Library {
    pub sandbox: Sandbox,
    /// What `import` printed.
    pub imported: Value,
}

/// A folder with the bundled library as `lib.lef` and `lib.gds`.
pub fn sample_files() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy(&in_repository("tech/sample.lef"), "lib.lef");
    sandbox.copy(&in_repository("tech/sample.gds"), "lib.gds");
    sandbox
}

pub const IMPORT: [&str; 7] =
    ["import", "lib.lef", "--gds", "lib.gds", "--out", "lib.toml", "--json"];

impl Library {
    pub fn sample(flags: &[&str]) -> Library {
        let sandbox = sample_files();
        let imported = run(sandbox.command(&IMPORT).args(flags)).exits(0).json();
        Library { sandbox, imported }
    }

    /// The compact technology, drawn with these traits of `library.py`.
    pub fn compact(traits: &[&str]) -> Option<Library> {
        let (sandbox, base) = (Sandbox::new(), in_repository("tech/compact.toml"));
        let mut python = python_with("klayout.db")?;
        python
            .arg(in_repository("tests/it/foundry/library.py"))
            .arg(&base)
            .arg(sandbox.path("lib"));
        let flags: Vec<String> =
            serde_json::from_value(run(python.args(traits)).exits(0).json()).unwrap();
        let imported =
            run(sandbox.command(&IMPORT).args(flags).arg("--tech").arg(base)).exits(0).json();
        Some(Library { sandbox, imported })
    }

    /// Places a netlist into `out`, and returns the report.
    pub fn place(&self, source: &Path, flags: &[&str]) -> Value {
        let place = ["place", "--tech", "lib.toml", "--out", "out", "--effort", "1", "--json"];
        run(self.sandbox.command(&place).arg(source).args(flags)).exits(0).json()
    }

    /// What `extract.py` finds in the last result.
    pub fn extract(&self, source: &Path) -> Option<Value> {
        let mut python = python_with("klayout.db")?;
        python.arg(in_repository("tests/it/foundry/extract.py"));
        python.arg(self.sandbox.path("out").join(source.file_stem().unwrap()));
        Some(run(python.arg(self.sandbox.path("lib.toml"))).exits(0).json())
    }

    /// Places a netlist, whose GDSII must then have the library's structures unaltered, the
    /// connections of the netlist with its clock, the metal of the DEF, and no fault of width or
    /// spacing. Returns the report.
    #[track_caller]
    pub fn assert_sound(&self, source: &Path, flags: &[&str]) -> Value {
        let report = self.place(source, &[flags, &["--with-clock"]].concat());
        if let Some(found) = self.extract(source) {
            let cells = report["cells"].as_object().unwrap().values();
            let cells: u64 = cells.map(|count| count.as_u64().unwrap()).sum();
            let clocked = cells - report["cells"]["thru"].as_u64().unwrap_or(0);
            assert!(found["nets"].as_u64().unwrap() > 2 * clocked);
            let sound = json!({
                "instances": cells, "nets": found["nets"], "altered": [], "mistaken": [],
                "miswired": [], "off_def": 0, "narrow": {}, "close": {},
            });
            assert_eq!(found, sound, "{flags:?}");
        }
        report
    }
}
