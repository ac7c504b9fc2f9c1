"""The tabs beside the slice. Each is built in the background as charts and a little text."""
