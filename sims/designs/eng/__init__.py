"""The switched-capacitor nerve amplifier: its benches."""
