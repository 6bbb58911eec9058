"""Logic that only gives orders is measured once for each state and edge, and sources then stand in for it."""

SOURCES = "replayed_"  # how their names start, after the letter of their kind
