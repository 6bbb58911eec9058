"""The voltage-to-time front end."""
