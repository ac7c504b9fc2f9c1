"""Lessons: steps that set up the dashboard, and text with live numbers in it."""
