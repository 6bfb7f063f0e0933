"""The command's course: find the meshes, skip what is done, run the rest, sum up."""

import sys
from argparse import Namespace
from contextlib import closing

from tqdm import tqdm

from ..core.errors import ConeCutError
from ..core.system.limits import core_count
from .failures import describe_failure
from .meshes import SUFFIXES
from .options import parse_options
from .pool import run_all
from .table import Table, as_text
from .tasks import find_tasks


def main(arguments: list[str] | None = None) -> int:
    """0 if every mesh gave a result, 1 if some did not, 2 if nothing could be run."""
    options = parse_options(arguments)
    try:
        return _run(options)
    except (ConeCutError, OSError) as error:
        print(f"conecut: {describe_failure(error, 'listing meshes and results')}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("conecut: interrupted. Run the same command to resume.", file=sys.stderr)
        return 130


def _run(options: Namespace) -> int:
    tasks = find_tasks(options)
    if not tasks:
        raise ConeCutError(f"found no files that end in {', '.join(SUFFIXES)}.")
    table = Table(options.output)
    pending = [task for task in tasks if options.force or not table.is_done(task)]
    table.begin(pending)
    skipped, failed, missed = len(tasks) - len(pending), 0, 0
    with (
        tqdm(total=len(tasks), initial=skipped, unit="mesh", disable=options.quiet) as bar,
        closing(run_all(pending, options.jobs or core_count())) as results,
    ):
        for task, row in results:
            table.add(task, row)
            if row["status"] != "ok":
                failed += 1
                bar.write(f"{as_text(str(task.name))}: {row['message']}", file=sys.stderr)
            missed += row["status"] == "ok" and not row.get("reached", True)
            bar.update()
    table.save()
    print(
        f"{len(pending) - failed} done ({missed} short of the target), {failed} failed, "
        f"{skipped} already done. See {table.path}"
    )
    return 1 if failed else 0
