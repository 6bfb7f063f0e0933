"""Blender's end of the child process."""

import subprocess
import sys
import tempfile
import weakref
from pathlib import Path
from typing import Any

from ..core.errors import ConeCutError
from ..core.system.processes import ChildProcess
from .jobs import Job, Results
from .mailbox import LOAD, RUN, STOP, Mailbox


class Worker:
    """One child, which runs one job at a time and keeps what it made of the last mesh."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="conecut-"))
        self._mailbox = Mailbox(self.folder)
        self._remove_folder = weakref.finalize(self, self._mailbox.remove)
        # Outside the folder, which Windows would not remove while the child holds its log.
        self._log = tempfile.TemporaryFile(prefix="conecut-")  # noqa: SIM115 (closed by `end`)
        self._child = ChildProcess(
            "background.child",
            str(self.folder),
            output=self._log,
            errors=subprocess.STDOUT,
            ends_its_children=True,
        )
        self.process = self._child.process

    @property
    def is_alive(self) -> bool:
        return self.process.poll() is None

    def load(self) -> None:
        self._child.send(LOAD)

    def submit(self, job: Job) -> None:
        self.take_progress()
        self._mailbox.jobs.post(job)
        self._child.send(RUN)

    def ask_to_stop(self) -> None:
        self._child.send(STOP)

    def take_progress(self) -> list[Any]:
        """What the child has reported since the last call, oldest first."""
        return list(iter(self._mailbox.progress.collect, None))

    def take_results(self) -> Results | None:
        """None while the job runs. Raises ConeCutError if it failed or the child died."""
        was_alive = self.is_alive
        outcome = self._mailbox.outcomes.collect()
        if outcome is None and was_alive:
            return None
        outcome = outcome or self._post_mortem()
        if "error" in outcome:
            print(outcome.get("traceback", ""), end="", file=sys.stderr)
            raise ConeCutError(outcome["error"])
        return outcome["results"]

    def end(self) -> None:
        self._child.end()
        self._log.close()
        self._remove_folder()

    def _post_mortem(self) -> dict[str, Any]:
        self._log.seek(0)
        return {
            "error": (
                f"The background process ended unexpectedly (code {self.process.returncode}), "
                "perhaps for lack of memory. Nothing was changed."
            ),
            "traceback": self._log.read().decode(errors="replace"),
        }
