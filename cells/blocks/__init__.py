"""Blocks that several designs share."""
