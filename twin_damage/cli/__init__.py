"""The command line: argument parsing, progress and summaries."""
