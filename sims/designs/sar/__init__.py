"""The multiplexed channels and their converter: its benches."""
