"""The searches behind `calibrate` and `fit`."""
