"""The voltage-to-time front end: its benches."""
