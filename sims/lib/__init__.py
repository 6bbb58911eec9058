"""Stimuli and measurements, for any bench."""
