"""Blender's end of the child process."""

import contextlib
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from ..core.errors import ConeCutError
from . import mailbox
from .jobs import Job, Results


class Worker:
    """One child, which runs one job at a time and keeps the last mesh's factorisation."""

    def __init__(self) -> None:
        self._scratch = tempfile.TemporaryDirectory(prefix="conecut-", ignore_cleanup_errors=True)
        self.folder = Path(self._scratch.name)
        # Blender's name for the add-on, bl_ext.*, exists only in Blender; its folder's name works
        # anywhere. The rest of the path finds Blender's numpy and the bundled wheels.
        add_on = Path(__file__).parent.parent
        search_path = os.pathsep.join([str(add_on.parent), *filter(None, map(str, sys.path))])
        module = f"{add_on.name}.background.child"
        with (self.folder / mailbox.LOG).open("wb") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-s", "-P", "-m", module, self.folder],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                bufsize=0,
                env=os.environ | {"PYTHONPATH": search_path},
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )

    @property
    def is_alive(self) -> bool:
        return self.process.poll() is None

    def submit(self, job: Job) -> None:
        self.take_progress()
        mailbox.post(self.folder, mailbox.JOB, job)
        self._send(mailbox.RUN)

    def ask_to_stop(self) -> None:
        self._send(mailbox.STOP)

    def take_progress(self) -> Any:
        return mailbox.collect(self.folder, mailbox.PROGRESS)

    def take_results(self) -> Results | None:
        """None while the job runs. Raises ConeCutError if it failed or the child died."""
        was_alive = self.is_alive
        outcome = mailbox.collect(self.folder, mailbox.OUTCOME)
        if outcome is None and was_alive:
            return None
        outcome = outcome or self._post_mortem()
        if "error" in outcome:
            print(outcome.get("traceback", ""), end="", file=sys.stderr)
            raise ConeCutError(outcome["error"])
        return outcome["results"]

    def end(self) -> None:
        self.process.kill()
        self.process.communicate()
        self._scratch.cleanup()

    def _send(self, command: bytes) -> None:
        assert self.process.stdin
        with contextlib.suppress(OSError):  # a dead child is reported by take_results
            self.process.stdin.write(command)

    def _post_mortem(self) -> dict[str, Any]:
        log = self.folder / mailbox.LOG
        return {
            "error": (
                f"The background process ended unexpectedly (code {self.process.returncode}), "
                "perhaps for lack of memory. Nothing was changed."
            ),
            "traceback": log.read_text(errors="replace") if log.exists() else "",
        }
