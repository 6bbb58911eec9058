"""The switched-capacitor nerve amplifier."""
