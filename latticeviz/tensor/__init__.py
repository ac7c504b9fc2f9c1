"""Canonical and Tucker tensors. No physics."""
