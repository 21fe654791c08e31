"""Durations, distances and intervals: their units, and what they measure."""
