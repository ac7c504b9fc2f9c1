"""Crystals, edits and scenes, and which sites they hold."""
