"""The bandgap reference."""
