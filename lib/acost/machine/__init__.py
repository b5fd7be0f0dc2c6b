"""The compiler, threads, memory, and all that differs by operating system."""
