#!/usr/bin/env python3
"""Runs `riverplace bench` at each effort, prints the totals as a table, and plots them against time.

    plot-effort.py BINARY DIR OUT.svg [--seeds N] [--cpu]

Each figure is the mean over seeds 1 to N.
"""

import argparse
import json
import math
import os
import subprocess
from pathlib import Path

EFFORTS = range(1, 6)
PANELS = {"added_depth": "Added rows", "area_mm2": "Area, mm²", "jj": "JJs"}
WIDTH, HEIGHT, LEFT, TOP, BOTTOM = 320, 250, 62, 40, 46


def totals(arguments: argparse.Namespace, effort: int, seed: int) -> dict:
    command = [arguments.binary, "bench", arguments.dir, "--flow", "anneal", "--json"]
    command += ["--effort", str(effort), "--seed", str(seed)]
    before = os.times().children_user
    total = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)["totals"][0]
    return total | {"seconds": os.times().children_user - before} if arguments.cpu else total


def ticks(low: float, high: float, least_step: float) -> list[float]:
    """Round numbers that span the range."""
    rough = max((high - low) / 4, least_step)
    power = 10 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    first = math.floor(low / step)
    return [n * step for n in range(first, max(math.ceil(high / step), first + 1) + 1)]


def panel(means: list[dict], key: str, time_label: str) -> str:
    times, values = [mean["seconds"] for mean in means], [mean[key] for mean in means]
    ys = ticks(min(values), max(values), 0.01 if key == "area_mm2" else 1)
    first, last = math.floor(math.log10(min(times))), math.floor(math.log10(max(times))) + 1
    right, floor = WIDTH - 20, HEIGHT - BOTTOM

    def x(seconds: float) -> float:
        return round(LEFT + (right - LEFT) * (math.log10(seconds) - first) / (last - first), 1)

    def y(value: float) -> float:
        return round(floor - (floor - TOP) * (value - ys[0]) / (ys[-1] - ys[0]), 1)

    parts = [f'<text x="{LEFT}" y="16" font-weight="bold">{PANELS[key]}</text>']
    for value in ys:
        parts.append(f'<path d="M{LEFT} {y(value)}H{right}" stroke="#dde3ea"/>')
        parts.append(f'<text x="{LEFT - 6}" y="{y(value) + 4}" text-anchor="end">{value:,g}</text>')
    for seconds in (10**power for power in range(first, last + 1)):
        parts.append(f'<text x="{x(seconds)}" y="{floor + 18}" text-anchor="middle">{seconds:,g}</text>')
    parts.append(f'<text x="{(LEFT + right) / 2}" y="{floor + 36}" text-anchor="middle">{time_label}</text>')
    points = [(x(seconds), y(value)) for seconds, value in zip(times, values)]
    line = " ".join(f"{px},{py}" for px, py in points)
    parts.append(f'<polyline points="{line}" fill="none" stroke="#2f7fc1" stroke-width="2"/>')
    labels: list[tuple[list[int], float, float]] = []
    for effort, (px, py) in zip(EFFORTS, points):
        parts.append(f'<circle cx="{px}" cy="{py}" r="3.5" fill="#2f7fc1"/>')
        # Points whose labels would overlap share one.
        if labels and math.dist(labels[-1][1:], (px, py)) < 20:
            labels[-1][0].append(effort)
        else:
            labels.append(([effort], px, py))
    for efforts, px, py in labels:
        text = ",".join(map(str, efforts))
        parts.append(f'<text x="{px}" y="{py - 8}" text-anchor="middle" fill="#2f7fc1">{text}</text>')
    return "\n".join(parts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("binary")
    parser.add_argument("dir")
    parser.add_argument("out", type=Path)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--cpu", action="store_true", help="measure CPU time, for a busy machine")
    arguments = parser.parse_args()
    time_label = "CPU seconds" if arguments.cpu else "Seconds"

    print(f"| Effort | Added rows | JJs | Area, mm² | Latency, ps | {time_label} |\n|---|--:|--:|--:|--:|--:|")
    means = []
    for effort in EFFORTS:
        runs = [totals(arguments, effort, seed) for seed in range(1, arguments.seeds + 1)]
        mean = {key: sum(run[key] for run in runs) / len(runs) for key in [*PANELS, "latency_ps", "seconds"]}
        mean["seconds"] = max(mean["seconds"], 0.01)
        means.append(mean)
        row = "| {} | {added_depth:.3g} | {jj:,.0f} | {area_mm2:.1f} | {latency_ps:,.0f} | {seconds:.1f} |"
        print(row.format(effort, **mean), flush=True)

    panels = "\n".join(
        f'<g transform="translate({index * WIDTH} 6)">\n{panel(means, key, time_label)}\n</g>'
        for index, key in enumerate(PANELS)
    )
    arguments.out.write_text(
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {len(PANELS) * WIDTH} {HEIGHT + 6}" '
        'font-family="sans-serif" font-size="12" fill="#1f2937">\n'
        f'<rect width="100%" height="100%" fill="white"/>\n{panels}\n</svg>\n',
        encoding="utf-8",
    )


if __name__ == "__main__":
    main()
