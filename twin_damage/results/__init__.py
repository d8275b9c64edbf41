"""What a job found, as objects that tabulate, summarise and plot themselves."""
