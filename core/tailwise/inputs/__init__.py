"""Uncertain inputs, and the map to them from standard normal space."""
