"""Drive a system through a load programme, breaking its beams on the way."""
