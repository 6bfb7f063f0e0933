"""A job is the calls to core for one mesh. Scripts and the child process run it the same way."""

import contextlib
import dataclasses
import importlib
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from ..core.errors import ConeCutError

# The name of each function of core to call, in order, with its arguments.
Job = dict[str, dict[str, Any]]
# What each call returned, by the same name.
Results = dict[str, Any]

_REPORT_PROGRESS = {"compute_cones", "explore_cones", "unwrap", "retopologise"}
_USE_CACHE = {
    "compute_cones",
    "evaluate_cones",
    "balance_cones",
    "explore_cones",
    "retarget_cones",
    "retopologise",
}


def run_job(job: Job, progress: Callable[[Any], bool] | None = None, cache: Any = None) -> Results:
    """A call that follows `compute_cones` is given its cones, and likewise an exploration."""
    results: Results = {}
    if cache is None and "explore_cones" in job:
        cache = core_function("Cache")()
    for name, arguments in job.items():
        supplied: dict[str, Any] = {}
        if "compute_cones" in results:
            supplied["index"] = results["compute_cones"].index
        if "explore_cones" in results:
            supplied["exploration"] = vars(results["explore_cones"])
        if name in _REPORT_PROGRESS:
            supplied["progress"] = progress
        if name in _USE_CACHE:
            supplied["cache"] = cache
        try:
            results[name] = plain(core_function(name)(**arguments | supplied))
        except MemoryError:
            raise ConeCutError("Memory ran out. Decimate a copy of the mesh first.") from None
    return results


def core_function(name: str) -> Callable[..., Any]:
    """Import on first use, as scipy takes longer to load than the rest of Blender's start."""
    try:
        return getattr(importlib.import_module("..core", __package__), name)
    except ImportError as error:
        raise ConeCutError(
            f"A library that ConeCut needs could not be loaded ({error}). Update Blender, "
            "install the ConeCut zip that was made for this platform, and restart."
        ) from error


def load_core() -> None:
    """Import what the buttons need. If that fails, the first job will say why."""
    with contextlib.suppress(ConeCutError):
        core_function("compute_cones")
        core_function("retopologise")


def plain(record: Any) -> Any:
    """A dataclass of core without its class, which has another name in the other process."""
    if isinstance(record, list | tuple) and any(map(dataclasses.is_dataclass, record)):
        return type(record)(map(plain, record))
    if not dataclasses.is_dataclass(record):
        return record
    fields = dataclasses.fields(record)
    return SimpleNamespace(**{field.name: plain(getattr(record, field.name)) for field in fields})
