"""Structure files: one format a file, and what turns their atoms into a scene."""
