"""Puts two blocks into a parent DEF by their abstracts, one above the other, and joins their pins. Then
it merges that with the blocks' GDSII, and prints as JSON what KLayout's extraction finds.

    parent.py UPPER_STEM LOWER_STEM UPPER_PIN=LOWER_PIN...
"""

import json
import re
import sys
from collections import defaultdict
from pathlib import Path

import klayout.db as db

from survey import LAYERS

STACK = ["SIG1", "CUT12", "SIG2", "CUT23", "CLK"]
# In nm: between the blocks, and the width of a wire and its spacing.
GAP, WIDTH = 60_000, 5_000
NAME = 1


class Abstract:
    """A block's LEF as KLayout reads it."""

    def __init__(self, stem):
        self.stem, options, layout = stem, db.LoadLayoutOptions(), db.Layout()
        options.lefdef_config.macro_resolution_mode = 1
        options.lefdef_config.pin_property_name = NAME
        layout.read(f"{stem}.block.lef", options)
        cell = layout.top_cell()
        self.name, self.pins, self.obstructed = cell.name, {}, defaultdict(db.Region)
        self.covered = defaultdict(db.Region)
        for index in layout.layer_indexes():
            layer, _, purpose = layout.get_info(index).name.partition(".")
            for shape in cell.shapes(index).each(db.Shapes.SRegions):
                self.covered[layer].insert(shape.polygon)
                if layer == "OUTLINE":
                    self.box = shape.bbox()
                elif purpose == "OBS":
                    self.obstructed[layer].insert(shape.polygon)
                else:
                    self.pins.setdefault(shape.property(NAME), []).append((layer, shape.bbox()))

    def landing(self, pin, y):
        """The layer and the x of a pin on the edge at this y."""
        layer, box = min(self.pins[pin], key=lambda shape: (abs(shape[1].center().y - y), shape[1].width()))
        return layer, box.center().x


def parent_def(upper, lower, joins):
    """Its text, and where each block's corner lies. The first pair of pins is put in line."""
    (_, top_x), (_, bottom_x) = upper.landing(joins[0][0], 0), lower.landing(joins[0][1], lower.box.top)
    corners = {"upper": (bottom_x - top_x, lower.box.top + GAP), "lower": (0, 0)}
    lines = ["VERSION 5.8 ;", "DESIGN parent ;", "UNITS DISTANCE MICRONS 1000 ;", "COMPONENTS 2 ;"]
    for (name, (x, y)), block in zip(corners.items(), (upper, lower)):
        lines.append(f"- {name} {block.name} + FIXED ( {x} {y} ) N ;")
    lines += ["END COMPONENTS", f"NETS {len(joins)} ;"]
    for start, end in joins:
        (above, x), (below, end_x) = upper.landing(start, 0), lower.landing(end, lower.box.top)
        route = f"{above} ( {x + corners['upper'][0]} {corners['upper'][1]} ) ( * {lower.box.top + GAP // 2} )"
        route += " VIA12" * (above != below) + f" ( {end_x} * ) ( * {lower.box.top} )"
        lines.append(f"- {start} ( upper {start} ) ( lower {end} ) + ROUTED {route} ;")
    return "\n".join([*lines, "END NETS", "END DESIGN", ""]), corners


def merged(path, blocks):
    """The parent, with each macro's GDSII structure in its place."""
    options, layout = db.LoadLayoutOptions(), db.Layout()
    config = options.lefdef_config
    technology = Path(f"{blocks[0].stem}.lef").read_text(encoding="utf-8")
    Path(path).with_suffix(".tlef").write_text(re.split(r"(?m)^MACRO", technology)[0], encoding="utf-8")
    config.lef_files = [str(Path(path).with_suffix(".tlef"))] + [f"{block.stem}.block.lef" for block in blocks]
    config.read_lef_with_def, config.macro_resolution_mode = False, 2
    config.macro_layout_files = [f"{block.stem}.gds" for block in blocks]
    for purpose in ("routing", "via_geometry"):
        setattr(config, f"{purpose}_suffix", "")
        setattr(config, f"{purpose}_datatype", 0)
    config.layer_map = db.LayerMap.from_string("\n".join(f"{name} : {number}/0" for name, number in LAYERS.items()))
    layout.read(path, options)
    return layout


def metal_of(cell):
    layout = cell.layout()
    indices = {name: [at for at in layout.layer_indexes() if layout.get_info(at).layer == number] for name, number in LAYERS.items()}
    return {name: sum((db.Region(cell.begin_shapes_rec(at)) for at in ats), db.Region()).merged() for name, ats in indices.items()}


def extracted(metal):
    extractor = db.LayoutToNetlist("top", 1e-3)
    for name, region in metal.items():
        extractor.register(region, name)
        extractor.connect(region)
    for lower, upper in zip(STACK, STACK[1:]):
        extractor.connect(metal[lower], metal[upper])
    extractor.extract_netlist()
    return extractor, sum(1 for _ in extractor.netlist().top_circuit().each_net())


def main():
    blocks = [Abstract(str(Path(stem).resolve())) for stem in sys.argv[1:3]]
    text, corners = parent_def(*blocks, [join.split("=") for join in sys.argv[3:]])
    path = str(Path(blocks[0].stem).with_name("parent.def"))
    Path(path).write_text(text, encoding="utf-8")
    layout = merged(path, blocks)
    top = layout.cell("parent")
    metal = metal_of(top)
    close = sum(region.space_check(WIDTH).count() for name, region in metal.items() if "CUT" not in name)
    found = {"close": close, "uncovered": 0, "on_obstructions": 0, "unlabelled": []}
    probed = {name: region.dup() for name, region in metal.items()}
    (extractor, count), nets, apart = extracted(probed), defaultdict(list), 0
    for (name, corner), block in zip(corners.items(), blocks):
        (instance,) = [it for it in top.each_inst() if it.cell.name == block.name]
        own, shift = metal_of(instance.cell), db.Trans(*corner)
        for layer, region in own.items():
            placed = region.transformed(instance.trans)
            found["uncovered"] += (placed - block.covered[layer].transformed(shift)).count()
            found["on_obstructions"] += ((metal[layer] - placed) & block.obstructed[layer].transformed(shift)).count()
        apart += extracted(own)[1]
        labels = {}
        for at in layout.layer_indexes():
            for label in instance.cell.shapes(at).each(db.Shapes.STexts):
                labels[label.text_string] = layout.get_info(at).layer, instance.trans * db.Point(label.text.x, label.text.y)
        for pin, shapes in block.pins.items():
            number, point = labels.get(pin, (None, db.Point()))
            if not any(LAYERS[layer] == number and (shift * box).contains(point) for layer, box in shapes):
                found["unlabelled"].append(pin)
            else:
                nets[extractor.probe_net(probed[shapes[0][0]], point).cluster_id].append(f"{name}.{pin}")
    found["nets"] = sorted(sorted(net) for net in nets.values() if len(net) > 1)
    found["nets_fewer"] = apart - count
    print(json.dumps(found))


if __name__ == "__main__":
    main()
