"""Reads a result with KLayout, as LEF/DEF and as GDSII, and prints what it finds as JSON.

    survey.py STEM WIDTH SPACING

WIDTH and SPACING are the rules of every layer, in µm.
"""

import json
import sys

import klayout.db as db

VIA = "VIA"
# The name of each layer in LEF, and its number in GDSII.
LAYERS = {"SIG1": 1, "CUT12": 2, "SIG2": 3, "CLK": 4, "BIAS": 5, "CUT23": 6}
DIE = 11
NAME_PROPERTY = 1


def read_def(stem):
    options = db.LoadLayoutOptions()
    config = options.lefdef_config
    config.lef_files = [f"{stem}.lef"]
    config.read_lef_with_def = False
    config.produce_obstructions = False
    config.instance_property_name = NAME_PROPERTY
    # Wires, vias and pins of a layer go together, as they do in GDSII.
    for purpose in ("routing", "special_routing", "via_geometry", "pins", "lef_pins"):
        setattr(config, f"{purpose}_suffix", "")
        setattr(config, f"{purpose}_datatype", 0)
    layout = db.Layout()
    layout.read(f"{stem}.def", options)
    named = {layout.get_info(index).name: index for index in layout.layer_indexes()}
    return layout, {name: named.get(name) for name in LAYERS}, named["OUTLINE"]


def read_gds(stem):
    layout = db.Layout()
    layout.read(f"{stem}.gds")
    layers = {name: layout.find_layer(number, 0) for name, number in LAYERS.items()}
    return layout, layers, layout.find_layer(DIE, 0)


def survey(layout, layers, outline, width, spacing):
    """What a layout holds, and the merged metal of each layer."""
    top = layout.top_cell()
    (die,) = [shape.bbox() for shape in top.shapes(outline).each()]
    metal = {
        name: db.Region() if index is None else db.Region(top.begin_shapes_rec(index)).merged()
        for name, index in layers.items()
    }
    instances = [i for i in top.each_inst() if VIA not in i.cell.name]
    drawn = [db.Region(top.begin_shapes_rec(index)).merged() for index in layout.layer_indexes()]
    found = {
        "die": [value * layout.dbu for value in (die.left, die.bottom, die.right, die.top)],
        "cells": sorted((i.cell.name, str(i.trans)) for i in instances),
        "names": sorted(i.property(NAME_PROPERTY) for i in instances),
        "narrow": sum(region.width_check(round(width / layout.dbu)).count() for region in drawn),
        "close": sum(region.space_check(round(spacing / layout.dbu)).count() for region in drawn),
        "outside": sum((region - db.Region(die)).count() for region in metal.values()),
        "conductors": conductors(metal, ["SIG1", "CUT12", "SIG2"]),
        "all_conductors": conductors(metal, ["SIG1", "CUT12", "SIG2", "CUT23", "CLK"]) + metal["BIAS"].count(),
        "line_pieces": [metal[name].count() for name in ("CLK", "BIAS")],
        "loose_pins": loose_pins(top, layers),
    }
    return found, metal


def loose_pins(top, layers):
    """How many of the cells' pins no wire or via touches."""
    count = 0
    for index in filter(lambda index: index is not None, layers.values()):
        pins, wires = db.Region(), db.Region(top.shapes(index))
        pins.merged_semantics = False
        for i in top.each_inst():
            (wires if VIA in i.cell.name else pins).insert(i.cell.shapes(index), i.trans)
        count += pins.not_interacting(wires).count()
    return count


def line_pins(layout, layers):
    """For each row from the top, the labels of the clock and bias pins from left to right."""
    rows = {}
    for name in ("CLK", "BIAS"):
        in_cells = layout.top_cell().begin_shapes_rec(layers[name])
        in_cells.min_depth = 1
        labels = db.Texts(in_cells).each()
        for label in sorted(labels, key=lambda label: label.x):
            rows.setdefault(label.y, []).append(label.string)
    return [rows[y] for y in sorted(rows, reverse=True)]


def conductors(metal, names):
    """How many separate pieces of metal these layers hold, each joined to the next."""
    extractor = db.LayoutToNetlist("top", 1e-3)
    stack = [metal[name].dup() for name in names]
    for number, region in enumerate(stack):
        extractor.register(region, str(number))
        extractor.connect(region)
    for lower, upper in zip(stack, stack[1:]):
        extractor.connect(lower, upper)
    extractor.extract_netlist()
    return sum(1 for _ in extractor.netlist().top_circuit().each_net())


def main():
    stem, rules = sys.argv[1], [float(word) for word in sys.argv[2:]]
    from_def, def_metal = survey(*read_def(stem), *rules)
    layout, layers, outline = read_gds(stem)
    from_gds, gds_metal = survey(layout, layers, outline, *rules)
    from_gds["line_pins"] = line_pins(layout, layers)
    differences = sum((def_metal[name] ^ gds_metal[name]).count() for name in LAYERS)
    print(json.dumps({"def": from_def, "gds": from_gds, "differences": differences}))


if __name__ == "__main__":
    main()
