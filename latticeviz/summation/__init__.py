"""The assembled summation."""
