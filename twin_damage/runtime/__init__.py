"""What a job runs on: ranks, signals, process pools, memory limits and progress."""
