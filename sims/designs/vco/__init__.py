"""The oscillator-based amplifier: its benches."""
