"""Limits, conditions, and the judging of what was measured: plain data and pure functions."""
