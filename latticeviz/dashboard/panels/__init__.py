"""The parts of the page, as functions of the store."""
