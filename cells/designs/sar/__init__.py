"""The multiplexed channels and their converter."""
