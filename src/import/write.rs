//! The text of a technology file of version 2.

use std::fmt::{self, Display, Formatter};

use crate::geometry::{Rect, Transform};
use crate::tech::{Function, Macro, MappedLayer, Metal, Tech, TimingModel, VIA_NAMES, in_um};

pub(super) struct Document<'a> {
    pub name: &'a str,
    pub gds: Vec<&'a str>,
    pub checksum: String,
    pub base: &'a Tech,
    pub layers: &'a [MappedLayer],
    /// Those that the LEF defines.
    pub vias: &'a [Option<Vec<Metal>>; 2],
    pub cells: &'a [Macro],
}

impl Display for Document<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        writeln!(f, "# Written by `riverplace import`. Lengths are in µm, times in ps.")?;
        writeln!(f, "# A shape is a layer, and then its left, bottom, right and top.")?;
        writeln!(f, "version = 2\nname = {}", quoted(self.name))?;
        writeln!(
            f,
            "gds = {}\ngds_checksum = {}",
            quoted(self.gds.clone()),
            quoted(&*self.checksum)
        )?;
        let is_excluded = |&function: &Function| match &self.base.foundry {
            Some(foundry) => foundry.lacks.contains(&function),
            None => self.base.lacks(function),
        };
        let listed = self.cells.iter().map(|cell| cell.function).filter(|f| f.standard() == *f);
        let lacks: Vec<_> = listed.filter(is_excluded).map(Function::name).collect();
        if !lacks.is_empty() {
            writeln!(f, "lacks = {}", quoted(lacks))?;
        }
        self.grid_and_timing(f)?;

        writeln!(f, "\n[layer]")?;
        for MappedLayer { mask, name, gds: [number, datatype] } in self.layers {
            writeln!(
                f,
                "{} = {{ name = {}, gds = [{number}, {datatype}] }}",
                mask.name(),
                quoted(&**name)
            )?;
        }
        if self.vias.iter().any(Option::is_some) {
            writeln!(f, "\n[via]")?;
        }
        for (name, via) in VIA_NAMES.iter().zip(self.vias) {
            list(f, name, via.as_deref().unwrap_or_default())?;
        }
        self.cells.iter().try_for_each(|cell| write_macro(f, cell))
    }
}

impl Document<'_> {
    fn grid_and_timing(&self, f: &mut Formatter) -> fmt::Result {
        let Tech { library: crate::tech::Library { site, track, wire_width, .. }, timing, .. } =
            self.base;
        writeln!(f, "\n[grid]\nsite = {site}\ntrack = {track}\nwire_width = {wire_width}")?;
        if self.base.clock_spacing > 0 {
            writeln!(f, "clock_spacing = {}", self.base.clock_spacing)?;
        }
        writeln!(f, "\n[input]\nbudget = {}", self.base.stated_budget(Function::Input))?;
        let TimingModel { delay_per_mm, min_stage, window, max_ghz, loss_tangent, .. } = timing;
        writeln!(f, "\n[timing]\ndelay_per_mm = {delay_per_mm:?}\nmin_stage = {min_stage:?}")?;
        writeln!(f, "window = {window:?}\nmax_ghz = {max_ghz:?}")?;
        if *loss_tangent > 0.0 {
            writeln!(f, "loss_tangent = {loss_tangent:?}")?;
        }
        if timing.least_gate_wire > 0 {
            writeln!(f, "least_gate_wire = {}", timing.least_gate_wire)?;
        }
        Ok(())
    }
}

fn write_macro(f: &mut Formatter, cell: &Macro) -> fmt::Result {
    writeln!(
        f,
        "\n[[macro]]\nname = {}\nfunction = {}",
        quoted(&*cell.name),
        quoted(cell.function.name())
    )?;
    writeln!(f, "width = {}\nheight = {}", in_um(cell.width), in_um(cell.height))?;
    writeln!(f, "budget = {}\njj = {}", cell.budget, cell.jj)?;
    writeln!(f, "structure = {}", quoted(&*cell.structure))?;
    let (x, y) = cell.placement.offset;
    writeln!(f, "offset = [{}, {}]", in_um(x), in_um(y))?;
    writeln!(f, "orientation = {}", quoted(cell.placement.orientation.name()))?;
    let further =
        cell.further.iter().map(|(structure, Transform { orientation, offset: (x, y) })| {
            format!(
                "[{}, {}, {}, {}]",
                quoted(&**structure),
                in_um(*x),
                in_um(*y),
                quoted(orientation.name())
            )
        });
    if !cell.further.is_empty() {
        writeln!(f, "further_structures = [{}]", further.collect::<Vec<_>>().join(", "))?;
    }
    for (ours, pin) in cell.function.pins().into_iter().zip(&cell.pins) {
        let shapes: Vec<_> = pin.shapes.iter().map(shape).collect();
        writeln!(
            f,
            "pin.{ours} = {{ name = {}, shapes = [{}] }}",
            quoted(&*pin.name),
            shapes.join(", ")
        )?;
    }
    list(f, "obstructions", &cell.obstructions)?;
    list(f, "metal", &cell.metal)
}

fn list(f: &mut Formatter, key: &str, shapes: &[Metal]) -> fmt::Result {
    if shapes.is_empty() {
        return Ok(());
    }
    writeln!(f, "{key} = [")?;
    shapes.iter().try_for_each(|one| writeln!(f, "  {},", shape(one)))?;
    writeln!(f, "]")
}

fn shape(&Metal { mask, rect: Rect { low, high } }: &Metal) -> String {
    let [left, bottom, right, top] = [low.0, low.1, high.0, high.1].map(in_um);
    format!("[\"{}\", {left}, {bottom}, {right}, {top}]", mask.name())
}

fn quoted(value: impl Into<toml::Value>) -> toml::Value {
    value.into()
}
