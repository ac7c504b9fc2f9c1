"""The potential on a product of three lists of coordinates, by matrix products."""
