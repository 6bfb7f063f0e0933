"""The paper's experiments on targets, active cones and bounds, and the published peer."""

import csv
from statistics import geometric_mean

from ..core import explore_cones
from ..core.system.text import read_text
from .plots import plot_histograms
from .study import Section, Study, summarise


def methods(study: Study) -> Section:
    rows = [
        study.search(name, eps=0.2, method=method)
        for name in study.meshes
        for method in ("PAPER", "FAST", "THOROUGH")
    ]
    # A search that was cut short has too few cones, so it must not enter the comparison.
    short = {row["mesh"] for row in rows if not row["reached"]}
    alike = [row | {"meshes": "reached by all"} for row in rows if row["mesh"] not in short]
    summary = summarise([row | {"meshes": "all"} for row in rows] + alike, "meshes", "method")
    return Section("The three methods at eps 0.2", rows, summary)


def targets(study: Study) -> Section:
    rows = [
        study.search(name, eps=eps, method=method)
        for eps in (0.1, 0.2, 0.4)
        for name in study.meshes
        for method in ("PAPER", "FAST")
    ]
    plot_histograms(rows, study.output / "targets.png")
    summary = summarise(rows, "eps", "method")
    for line in summary:
        reached = [row for row in rows if row["eps"] == line["eps"] and row["reached"]]
        own = {row["mesh"] for row in reached if row["method"] == line["method"]}
        others = {row["mesh"] for row in reached if row["method"] != line["method"]}
        line["reached by it alone"] = len(own - others)
    return Section("Targets", rows, summary)


def explorations(study: Study) -> Section:
    """One exploration down to the lowest target, against a search for each."""
    ladder = (0.3, 0.25, 0.2, 0.15, 0.12)
    rows = []
    for name, mesh in study.meshes.items():
        exploration = explore_cones(*mesh, ladder[-1])
        for eps in ladder:
            place = exploration.place(eps)
            explored = {
                "explored cones": int(exploration.counts[place]),
                "explored reached": bool(exploration.targets[place] <= eps),
                "exploring seconds": exploration.seconds,
            }
            rows.append(study.search(name, eps=eps, method="FAST") | explored)
    summary = summarise(rows, "eps")
    for line in summary:
        own = [row for row in rows if row["eps"] == line["eps"]]
        line |= {
            key: sum(row[key] for row in own) for key in ("explored reached", "explored cones")
        }
        line["most cones more"] = max(row["explored cones"] - row["cones"] for row in own)
        line["exploring seconds"] = geometric_mean(row["exploring seconds"] for row in own)
    return Section("Exploring", rows, summary)


def active(study: Study) -> Section:
    """PAPER's time is its MIQP's, so only the smaller third of the meshes is used."""
    names = sorted(study.meshes, key=lambda name: len(study.meshes[name][0]))
    rows = [
        study.search(name, eps=0.2, method=method, n_g=n_g)
        for method in ("PAPER", "FAST")
        for n_g in (10, 30, 0)
        for name in names[: -(-len(names) // 3)]
    ]
    return Section("Active cones (0 is unlimited)", rows, summarise(rows, "method", "n_g"))


def bounds(study: Study) -> Section:
    rows = [
        study.search(name, bound_min=-bound, bound_max=bound)
        for bound in (1, 2, 3)
        for name in study.meshes
    ]
    return Section("Bounds", rows, summarise(rows, "bound_min", "bound_max"))


def peers(study: Study) -> Section:
    """FAST at each integer peer's own distortion and range of angles."""
    rows = []
    for peer in csv.DictReader(read_text(study.peers).splitlines() if study.peers else []):
        low, high = float(peer["lowest_index"]), float(peer["highest_index"])
        if peer["mesh"] in study.meshes and low.is_integer() and high.is_integer():
            eps = float(peer["distortion"])
            ours = study.search(peer["mesh"], eps=eps, bound_min=int(low), bound_max=int(high))
            rows.append({"peer": peer["peer"], "peer's cones": int(peer["cones"])} | ours)
    shown = "peer", "mesh", "eps", "bound_min", "bound_max", "peer's cones", "cones", "reached"
    return Section("Integer peers", rows, [{key: row[key] for key in shown} for row in rows])
