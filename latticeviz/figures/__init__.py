"""Charts, and their rendering for the screen and for paper."""
