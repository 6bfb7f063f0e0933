"""Runs in a child process, and starts a grandchild that looks at nothing while it is busy."""

import subprocess
import sys

BUSY = "import time; print('started', flush=True); time.sleep(120); print('outlived its parent')"


def main():
    subprocess.run([sys.executable, "-c", BUSY], stdout=sys.stdout)
