"""A board's REPL and file system, and finding out what board it is."""
