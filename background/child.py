"""The child process. It runs jobs until its standard input closes, as it does with Blender."""

import io
import sys
import time
import traceback
from pathlib import Path
from typing import IO, Any

from ..core.errors import ConeCutError, describe_fault
from ..core.system.processes import has_input
from .jobs import core_function, load_core, plain, run_job
from .mailbox import LOAD, RUN, STOP, Mailbox

# As often as the viewport looks.
REPORT_SECONDS = 0.05


class Child:
    def __init__(self, mailbox: Mailbox, commands: IO[bytes]) -> None:
        self.mailbox, self.commands = mailbox, commands
        self.is_stopping = False
        self.reported_at = 0.0
        self.cache: Any = None

    def serve(self) -> None:
        while True:
            # A stop that comes after its job has ended is dropped here.
            command = self.next_command()
            if command == LOAD:
                load_core()
            elif command == RUN:
                self.is_stopping, self.reported_at = False, 0.0
                self.mailbox.outcomes.post(self.outcome())

    def next_command(self) -> bytes:
        if command := self.commands.read(1):
            return command
        raise SystemExit

    def outcome(self) -> dict[str, Any]:
        try:
            job = self.mailbox.jobs.collect()
            if self.cache is None:
                self.cache = core_function("Cache")()
            return {"results": run_job(job, self.report, self.cache)}
        except ConeCutError as error:
            return {"error": str(error)}
        except Exception as error:
            self.cache = None
            fault = describe_fault(error, "working in the background")
            return {
                "error": f"{fault} The console has the details.",
                "traceback": traceback.format_exc(),
            }

    def report(self, progress: Any) -> bool:
        while has_input(self.commands):
            self.is_stopping |= self.next_command() == STOP
        if time.monotonic() - self.reported_at >= REPORT_SECONDS:
            self.mailbox.progress.post(plain(progress))
            self.reported_at = time.monotonic()
        return self.is_stopping


def main(folder: str) -> None:
    # Unbuffered, or a command could wait in the buffer where `has_input` does not see it.
    with io.FileIO(sys.stdin.fileno()) as commands:
        mailbox = Mailbox(Path(folder))
        try:
            Child(mailbox, commands).serve()
        finally:
            mailbox.remove()
