"""Looking inside a circuit while its benches run: waveforms by schematic path, and the transistors' operating points.

Both come from the very simulations that give the metrics, in which more is saved and nothing else changes.
"""
