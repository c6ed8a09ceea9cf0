"""For how many models is the theorem found? python benchmarks/theorems.py [MODEL ...]

It runs on the built-in models and on those from the literature under tests/, if they have one
decision. A model counts if `unique_optimum` is proved under hypotheses that a case was found to
meet. With --first, no corollary is sought, which takes about a third of the time.
"""

import argparse
import os
import sys
from collections import Counter
from pathlib import Path

import renewalkit as rk
from renewalkit import catalog
from renewalkit.audit.theorems.result import Theorems
from renewalkit.audit.theorems.search import find_theorems
from renewalkit.report.theorems import theorems_latex, theorems_text

TESTS = Path(__file__).resolve().parent.parent / "tests"
FOLDERS = {"literature": TESTS / "models/literature", "claims": TESTS / "claims/literature"}
TARGET = 3 / 4


def models() -> dict[str, rk.Model]:
    found = {f"built-in/{name}": rk.load(name) for name in catalog.names()}
    for group, folder in FOLDERS.items():
        found |= {f"{group}/{path.stem}": rk.load(path) for path in sorted(folder.glob("*.toml"))}
    return {name: model for name, model in found.items() if len(model.decisions) == 1}


def is_a_hit(found: Theorems) -> bool:
    return bool(found) and found[0].that.startswith("unique_optimum")


def summary(found: Theorems) -> str:
    if not is_a_hit(found):
        return f"MISS: {'; '.join(found.notes)}"
    kinds = Counter(theorem.kind for theorem in found[1:])
    more = "".join(f", {count} {kind}" for kind, count in kinds.items())
    return f"given {'; '.join(found[0].given) or 'nothing'}{more}"


def save(found: Theorems, stem: Path) -> None:
    lines = [f"{label:12} {text}" for _, rows in theorems_text(found) for label, text in rows]
    stem.with_suffix(".txt").write_text("\n".join(lines) + "\n", encoding="utf-8")
    stem.with_suffix(".tex").write_text(theorems_latex(found), encoding="utf-8")


def main() -> int:
    known = models()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", metavar="MODEL", help="such as built-in/delta-shock")
    parser.add_argument("--first", action="store_true", help="seek only the first statement")
    parser.add_argument("--save", type=Path, metavar="FOLDER", help="keep each as text and LaTeX")
    options = parser.parse_args()
    if unknown := set(options.models) - known.keys():
        parser.error(f"no model is called {min(unknown)}. There are: {', '.join(known)}")
    hits, tried = Counter[str](), Counter[str]()
    for name in options.models or known:
        began = sum(os.times()[:4])
        found = find_theorems(known[name], None, lambda count: None, not options.first)
        print(f"{name} ({sum(os.times()[:4]) - began:.0f} s): {summary(found)}", flush=True)
        group = name.split("/")[0]
        tried[group] += 1
        hits[group] += is_a_hit(found)
        if options.save:
            options.save.mkdir(parents=True, exist_ok=True)
            save(found, options.save / name.replace("/", "-"))
    for group, count in tried.items():
        print(f"{group}: {hits[group]} of {count}")
    print(f"in all: {hits.total()} of {tried.total()}")
    return int(hits.total() < TARGET * tried.total())


if __name__ == "__main__":
    sys.exit(main())
