"""Studies: one row of numbers for each value of something."""
