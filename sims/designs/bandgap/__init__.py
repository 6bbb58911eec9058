"""The bandgap reference: its benches."""
