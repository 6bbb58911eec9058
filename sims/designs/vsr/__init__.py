"""The velocity-selective processor: its benches."""
