"""Ready-made benches for common blocks."""
