"""The command's course: find the meshes, skip what is done, run the rest, sum up."""

import sys
from argparse import Namespace
from contextlib import closing

from tqdm import tqdm

from ..core.errors import ConeCutError
from ..core.system.limits import core_count
from .batch import find_items
from .failures import describe_failure
from .meshes import SUFFIXES
from .options import parse_options
from .pool import run_all
from .table import Table, as_text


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
    items = find_items(options)
    if not items:
        raise ConeCutError(f"found no files that end in {', '.join(SUFFIXES)}.")
    table = Table(options.output)
    pending = [item for item in items if options.force or not table.is_done(item)]
    table.begin(pending)
    skipped = len(items) - len(pending)
    failed = missed = noted = 0
    with (
        tqdm(total=len(items), initial=skipped, unit="mesh", disable=options.quiet) as bar,
        closing(run_all(pending, options.jobs or core_count())) as results,
    ):
        for item, row in results:
            table.add(item, row)
            if row["status"] != "ok":
                failed += 1
                bar.write(f"{as_text(str(item.name))}: {row['message']}", file=sys.stderr)
            missed += row["status"] == "ok" and not row.get("reached", True)
            noted += row["status"] == "ok" and bool(row["message"])
            bar.update()
    table.save()
    if noted and not options.quiet:
        print(f"Results with notes in the table's message column: {noted}.", file=sys.stderr)
    print(
        f"{len(pending) - failed} done ({missed} short of the target), {failed} failed, "
        f"{skipped} already done. See {table.path}"
    )
    return 1 if failed else 0
