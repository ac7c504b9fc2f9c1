"""What is derived from a potential, and the direct sum that checks it."""
