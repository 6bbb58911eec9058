"""The velocity-selective processor."""
