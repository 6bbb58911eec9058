"""A user's own SPICE deck as a bench."""

from ranvier.flow.sim.decks.bench import deck_bench

__all__ = ["deck_bench"]
