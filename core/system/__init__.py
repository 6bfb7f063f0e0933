"""Files, memory, threads and child processes, on each operating system."""
