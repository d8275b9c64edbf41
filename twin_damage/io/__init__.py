"""Case files, tables and run folders."""
