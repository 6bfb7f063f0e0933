"""Child processes that run a module of this package, and are watched without a thread."""

import contextlib
import ctypes
import json
import os
import selectors
import signal
import subprocess
import sys
from pathlib import Path
from typing import IO

# Read as the libraries load. Otherwise OpenBLAS takes a thread and 25 MB for each core.
ONE_BLAS_THREAD = {
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
}
# The interpreter's options. The add-on puts Blender's own, `bpy.app.python_args`, in their place.
python_args = ["-I"]


class ChildProcess:
    """Calls `main(*arguments)` in `module`, such as "background.child". May raise OSError.

    With `ends_its_children`, `end` also ends the processes that the child has started.
    """

    def __init__(
        self,
        module: str,
        *arguments: str,
        output: IO[bytes] | int,
        errors: int,
        ends_its_children: bool = False,
    ) -> None:
        launcher = Path(__file__).with_name("launcher.py")
        import_path = json.dumps([str(folder) for folder in sys.path if folder])
        self.process = subprocess.Popen(
            [sys.executable, *python_args, "-P", launcher, import_path, module, *arguments],
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=errors,
            env=os.environ | ONE_BLAS_THREAD,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            start_new_session=ends_its_children,
        )
        self._family = _gather_family(self.process.pid) if ends_its_children else None

    def send(self, data: bytes) -> None:
        """A child that has died takes nothing; its silence or its exit code says so."""
        assert self.process.stdin
        with contextlib.suppress(OSError):
            self.process.stdin.write(data)
            self.process.stdin.flush()

    def end(self) -> None:
        if self._family:
            _end_family(self._family, self.process)
            self._family = None
        self.process.kill()
        with contextlib.suppress(OSError):  # closing a pipe flushes what the child did not take
            self.process.__exit__(None, None, None)


if sys.platform == "win32":
    import msvcrt
    from ctypes import wintypes

    _PROCESS_SET_QUOTA_AND_TERMINATE = 0x0101
    # An instance of our own, as the types set below would otherwise bind other add-ons too.
    _kernel = ctypes.WinDLL("kernel32")
    _kernel.CreateJobObjectW.restype = _kernel.OpenProcess.restype = wintypes.HANDLE

    def has_input(pipe: IO[bytes]) -> bool:
        """True if a read would return at once, with data or because the other end is closed."""
        handle, waiting = wintypes.HANDLE(msvcrt.get_osfhandle(pipe.fileno())), wintypes.DWORD()
        is_open = _kernel.PeekNamedPipe(handle, None, 0, None, ctypes.byref(waiting), None)
        return not is_open or waiting.value > 0

    def _gather_family(pid: int) -> int | None:
        """A job object, which the process's children join as they start."""
        job = _kernel.CreateJobObjectW(None, None)
        process = wintypes.HANDLE(_kernel.OpenProcess(_PROCESS_SET_QUOTA_AND_TERMINATE, 0, pid))
        _kernel.AssignProcessToJobObject(wintypes.HANDLE(job), process)
        _kernel.CloseHandle(process)
        return job

    def _end_family(job: int, _: subprocess.Popen[bytes]) -> None:
        _kernel.TerminateJobObject(wintypes.HANDLE(job), 1)
        _kernel.CloseHandle(wintypes.HANDLE(job))

else:

    def has_input(pipe: IO[bytes]) -> bool:
        """True if a read would return at once, with data or because the other end is closed."""
        with selectors.DefaultSelector() as selector:
            selector.register(pipe, selectors.EVENT_READ)
            return bool(selector.select(timeout=0))

    def _gather_family(pid: int) -> int | None:
        """The process group that the new session has made."""
        return pid

    def _end_family(group: int, leader: subprocess.Popen[bytes]) -> None:
        if leader.poll() is None:  # afterwards its number may be another process's
            with contextlib.suppress(OSError):
                os.killpg(group, signal.SIGKILL)
