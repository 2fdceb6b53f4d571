"""Private: compilation, threads, progress, memory checks and argument checks."""
