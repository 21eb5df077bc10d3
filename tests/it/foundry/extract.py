"""Compares a result's GDSII with its library and with its netlist, and prints the findings as JSON.

    extract.py STEM TECH

STEM.v must have been written with --with-clock. KLayout extracts the connections, with the labels in
the library's structures as the cells' pins. A feed-through is plain metal, so it joins the nets on
its opposite pins.
"""

import json
import re
import sys
import tomllib
from collections import defaultdict
from pathlib import Path

import klayout.db as db

NAME_PROPERTY = 1
# From the bottom up. The bias has a layer to itself.
STACK = ["SIG1", "CUT12", "SIG2", "CUT23", "CLK"]
THRU_PINS = [("a", "q"), ("xin", "xout"), ("din", "dout")]
THRU = {"function": "thru", "pin": {pin: {"name": pin} for pair in THRU_PINS for pin in pair}}


def read(path):
    layout = db.Layout()
    layout.read(str(path))
    return layout


def contents(cell):
    """All that a structure holds, with the structures under it."""
    layout = cell.layout()
    layers = layout.layer_indexes()
    shapes = [(str(layout.get_info(at)), str(s.dtext if s.is_text() else s.dpolygon)) for at in layers for s in cell.each_shape(at)]
    below = [(i.cell.name, str(i.dcplx_trans), i.size(), str(i.da), str(i.db), contents(i.cell)) for i in cell.each_inst()]
    return sorted(shapes), sorted(below)


def extracted(layout, metal, layers, instances, macros):
    """The terminals of each net."""
    extractor = db.LayoutToNetlist("top", layout.dbu)
    for name, region in metal.items():
        extractor.register(region, name)
        extractor.connect(region)
    for lower, upper in zip(STACK, STACK[1:]):
        extractor.connect(metal[lower], metal[upper])
    extractor.extract_netlist()
    nets = defaultdict(set)

    def probe(cell, transformation, name_of):
        for layer, index in layers.items():
            for shape in cell.shapes(index).each(db.Shapes.STexts):
                net = extractor.probe_net(metal[layer], transformation * db.Point(shape.text.x, shape.text.y))
                nets[net.cluster_id if net else name_of(shape.text_string)].add(name_of(shape.text_string))

    for name, instance in instances.items():
        ours = {pin["name"]: key for key, pin in macros[instance.cell.name]["pin"].items()}
        probe(instance.cell, instance.trans, lambda label: f"{name}.{ours[label]}")
    probe(layout.top_cell(), db.Trans(), lambda label: label.replace("\\", ""))
    return {frozenset(terminals) for terminals in nets.values()}


def written(text):
    """The cell of each instance, and the terminals of each net."""
    cells, nets = {}, defaultdict(set)
    for cell, name, pins in re.findall(r"(?m)^  (\w+) \\?(\S+) +\((\..*)\);$", text):
        cells[name] = cell
        for pin, net in re.findall(r"\.(\w+)\(\\?(.*?) ?\)", pins):
            nets[net].add(f"{name}.{pin}")
    for high, low, names in re.findall(r"(?m)^  (?:input|output|inout) (?:\[(\d+):(\d+)\] )?([^;]*);", text):
        bits = [f"[{at}]" for at in range(int(low), int(high) + 1)] if high else [""]
        for port in (name.strip("\\ \n") + bit for name in names.split(",") for bit in bits):
            nets[port].add(port)
    net_of = {terminal: frozenset(terminals) for terminals in nets.values() for terminal in terminals}
    for name in (name for name, cell in cells.items() if cell == "thru"):
        for one, other in THRU_PINS:
            joined = net_of[f"{name}.{one}"] | net_of[f"{name}.{other}"]
            net_of.update(dict.fromkeys(joined, joined))
    return cells, set(net_of.values())


def off_def(stem, tech, metal, layout):
    """How many pieces of metal the DEF and its LEF have where the GDSII has none, and the other way
    round for the signal layers."""
    options = db.LoadLayoutOptions()
    options.warn_level = 0
    config = options.lefdef_config
    config.lef_files, config.read_lef_with_def, config.dbu = [f"{stem}.lef"], False, layout.dbu
    config.produce_obstructions, config.macro_resolution_mode = False, 1
    from_def, count = db.Layout(), 0
    from_def.read(f"{stem}.def", options)
    for name, region in metal.items():
        indices = [at for at in from_def.layer_indexes() if from_def.get_info(at).name.split(".")[0] == tech["layer"][name]["name"]]
        drawn = sum((db.Region(from_def.top_cell().begin_shapes_rec(at)) for at in indices), db.Region())
        count += (drawn ^ region if name in STACK[:3] else drawn - region).count()
    return count


def main():
    stem, tech_path = str(Path(sys.argv[1]).resolve()), Path(sys.argv[2])
    tech = tomllib.loads(tech_path.read_text(encoding="utf-8"))
    layout, library = read(f"{stem}.gds"), read(tech_path.parent / tech["gds"][0])
    top, macros = layout.top_cell(), {macro["structure"]: macro for macro in tech["macro"]} | {"thru": THRU}
    named = [(instance.property(NAME_PROPERTY), instance) for instance in top.each_inst()]
    instances = {name.replace("\\", ""): instance for name, instance in named if name}
    layers = {name: layout.layer(*tech["layer"][name]["gds"]) for name in [*STACK, "BIAS"]}
    metal = {name: db.Region(top.begin_shapes_rec(index)).merged() for name, index in layers.items()}

    cells, wanted = written(Path(f"{stem}.v").read_text(encoding="utf-8"))
    used = {instance.cell.name: instance.cell for instance in instances.values() if instance.cell.name != "thru"}
    found = extracted(layout, {name: region.dup() for name, region in metal.items()}, layers, instances, macros)
    width = round(tech["grid"]["wire_width"] / layout.dbu)
    spacing = round(tech["grid"]["track"] / layout.dbu) - width
    routing = {name: region for name, region in metal.items() if "CUT" not in name}
    findings = {
        "instances": len(instances),
        "nets": len(found),
        "altered": [name for name, cell in used.items() if contents(cell) != contents(library.cell(name))],
        "mistaken": sorted(cells.items() ^ {name: macros[i.cell.name]["function"] for name, i in instances.items()}.items()),
        "miswired": sorted(map(sorted, found ^ wanted))[:10],
        "off_def": off_def(stem, tech, metal, layout),
        "narrow": {name: count for name, region in routing.items() if (count := region.width_check(width).count())},
        "close": {name: count for name, region in routing.items() if (count := region.space_check(spacing).count())},
    }
    print(json.dumps(findings))


if __name__ == "__main__":
    main()
