"""The oscillator-based amplifier."""
