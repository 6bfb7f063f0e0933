"""The child process. It runs jobs until its standard input closes, as it does with Blender."""

import contextlib
import os
import queue
import shutil
import sys
import threading
import time
import traceback
from pathlib import Path
from typing import Any, BinaryIO

from ..core.errors import ConeCutError
from . import mailbox
from .jobs import core_function, plain, run_job

# As often as the viewport looks.
REPORT_SECONDS = 0.05


class Child:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        # Each job has a stop signal of its own, so one that comes late cannot hit the next job.
        self.requests: queue.Queue[threading.Event] = queue.Queue()
        self.stop = threading.Event()
        self.reported_at = 0.0
        self.cache: Any = None

    def listen(self, commands: BinaryIO) -> None:
        stop = threading.Event()
        for command in commands:
            if command == mailbox.RUN:
                stop = threading.Event()
                self.requests.put(stop)
            elif command == mailbox.STOP:
                stop.set()
        shutil.rmtree(self.folder, ignore_errors=True)
        os._exit(0)

    def serve(self) -> None:
        while True:
            self.stop, self.reported_at = self.requests.get(), 0.0
            mailbox.post(self.folder, mailbox.OUTCOME, self.outcome())

    def outcome(self) -> dict[str, Any]:
        try:
            if self.cache is None:
                self.cache = core_function("Cache")()
            job = mailbox.collect(self.folder, mailbox.JOB)
            return {"results": run_job(job, self.report, self.cache)}
        except ConeCutError as error:
            return {"error": str(error)}
        except Exception as error:
            self.cache = None
            return {
                "error": f"Internal error ({type(error).__name__}: {error}). See the console.",
                "traceback": traceback.format_exc(),
            }

    def report(self, progress: Any) -> bool:
        if time.monotonic() - self.reported_at >= REPORT_SECONDS:
            with contextlib.suppress(PermissionError):  # Windows, while Blender takes the last one
                mailbox.post(self.folder, mailbox.PROGRESS, plain(progress))
            self.reported_at = time.monotonic()
        return self.stop.is_set()


def main() -> None:
    # On Windows, loading a library hangs while a thread waits on standard input itself.
    commands = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    child = Child(Path(sys.argv[1]))
    threading.Thread(target=child.listen, args=(commands,), daemon=True).start()
    child.serve()


if __name__ == "__main__":
    main()
