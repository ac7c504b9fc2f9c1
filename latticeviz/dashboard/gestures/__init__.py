"""What the pointer does on the slice."""
