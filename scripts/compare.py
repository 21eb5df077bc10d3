#!/usr/bin/env python3
"""Places the same designs with two builds, and compares their quality, time, memory and bytes.

    compare.py OLD [NEW] [--set small,wide,large] [--netlists FILE...] [-- FLAGS OF PLACE]

OLD and NEW are each a binary or a commit. NEW is the working tree unless it is given. Commits are
built under target/compare. The designs are generated, so nothing else is needed. `small` takes
about a minute, and `wide` and `large` several each.

It exits 1 if NEW fails where OLD does not, or has both more junctions and more area over a set, by
more than another seed might. With --same it also does if any written file differs.
"""

import argparse
import hashlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import astuple, dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SETS = {
    "small": [("adder", 400), ("array", 600), ("sorter", 400), ("rom", 400), ("pla", 400), ("array", 3150)],
    "wide": [("rom", 5200), ("pla", 4000)],
    "large": [("array", 30500)],
}
NOISE = 1.005
COLUMNS = {"JJs": ",.0f", "mm²": ",.1f", "Rows": ".0f", "Seconds": ".1f", "CPU seconds": ".1f", "MB": ".0f"}


@dataclass
class Figures:
    jj: float
    area: float
    rows: float
    seconds: float
    cpu: float
    megabytes: float


def binary_of(name: str | None) -> Path:
    if name and Path(name).is_file():
        return Path(name).resolve()
    if name is None:
        subprocess.run(["cargo", "build", "--release", "--locked"], cwd=ROOT, check=True)
        return ROOT / "target/release/riverplace"
    verify = ["git", "rev-parse", "--verify", "--quiet", f"{name}^{{commit}}"]
    commit = subprocess.run(verify, cwd=ROOT, stdout=subprocess.PIPE, text=True).stdout.strip()
    if not commit:
        sys.exit(f"error: {name} is neither a file nor a commit")
    folder = ROOT / "target/compare"
    binary = folder / f"riverplace-{commit}"
    if not binary.exists():
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory() as source:
            archive = subprocess.run(["git", "archive", commit], cwd=ROOT, stdout=subprocess.PIPE, check=True)
            subprocess.run(["tar", "-xm"], cwd=source, input=archive.stdout, check=True)
            subprocess.run(["cargo", "build", "--release", "--locked", "--target-dir", folder], cwd=source, check=True)
        shutil.copy(folder / "release/riverplace", binary)
    return binary


def place(binary: Path, netlist: Path, flags: list[str]) -> tuple[Figures, dict[str, str]] | None:
    """The figures of one run and the checksum of each file that it wrote, or None if it failed."""
    with tempfile.TemporaryDirectory() as out:
        start = time.monotonic()
        run = subprocess.Popen([binary, "place", netlist, "--out", out, *flags], stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(run.pid, 0)
        seconds = time.monotonic() - start
        if status != 0:
            return None
        report = json.loads(next(Path(out).glob("*.report.json")).read_text())
        sums = {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in Path(out).iterdir()}
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    cpu = usage.ru_utime + usage.ru_stime
    return Figures(report["jj"], report["area_mm2"], report["depth"], seconds, cpu, megabytes), sums


def total(runs: list[Figures]) -> Figures:
    *sums, _ = map(sum, zip(*map(astuple, runs)))
    return Figures(*sums, max(run.megabytes for run in runs))


def print_row(name: str, old: Figures, new: Figures, note: str) -> None:
    cells = [f"{a:{form}} → {b:{form}}" for a, b, form in zip(astuple(old), astuple(new), COLUMNS.values())]
    print("|", " | ".join([name, *cells, note]), "|", flush=True)


def compare(name: str, netlists: list[Path], binaries: list[Path], flags: list[str], same: bool) -> bool:
    """Prints a row for each design and one for the set, and tells whether the new build passes."""
    passes, pairs = True, []
    for netlist in netlists:
        old, new = (place(binary, netlist, flags) for binary in binaries)
        if old is None or new is None:
            print(f"| {netlist.stem} | {'OLD' if old is None else 'NEW'} fails |")
            passes &= old is None
            continue
        differing = [file.removeprefix(netlist.stem) for file in sorted(old[1]) if old[1][file] != new[1].get(file)]
        passes &= not (same and differing)
        print_row(netlist.stem, old[0], new[0], " ".join(differing) or "None")
        pairs.append((old[0], new[0]))
    if pairs:
        before, after = (total(list(runs)) for runs in zip(*pairs))
        is_worse = after.jj > NOISE * before.jj and after.area > NOISE * before.area
        print_row(f"**{name}**", before, after, "**Worse**" if is_worse else "")
        passes &= not is_worse
    return passes


def generated(binary: Path, shape: str, size: int, folder: str) -> Path:
    path = Path(folder, f"{shape}{size}.v")
    subprocess.run([binary, "generate", shape, "--size", str(size), "--out", path], capture_output=True, check=True)
    return path


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("old")
    parser.add_argument("new", nargs="?")
    parser.add_argument("--set", help="small, unless netlists are given")
    parser.add_argument("--netlists", nargs="+", type=Path, default=[])
    parser.add_argument("--same", action="store_true")
    split = sys.argv.index("--") if "--" in sys.argv else len(sys.argv)
    arguments, flags = parser.parse_args(sys.argv[1:split]), sys.argv[split + 1 :]
    names = arguments.set.split(",") if arguments.set else [] if arguments.netlists else ["small"]
    if unknown := set(names) - set(SETS):
        parser.error(f"there is no set {unknown.pop()}; the sets are {', '.join(SETS)}")
    binaries = [binary_of(arguments.old), binary_of(arguments.new)]

    print("| Design |", " | ".join(COLUMNS), "| Files that differ |")
    print("|---|" + "--:|" * len(COLUMNS) + "---|")
    with tempfile.TemporaryDirectory() as folder:
        sets = {name: [generated(binaries[0], *design, folder) for design in SETS[name]] for name in names}
        sets["netlists"] = arguments.netlists
        verdicts = [compare(name, netlists, binaries, flags, arguments.same) for name, netlists in sets.items()]
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
