"""What a job runs on: ranks, threads, signals, process pools, memory limits and progress."""
