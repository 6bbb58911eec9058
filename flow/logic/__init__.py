"""Verilog mapped to standard cells, simulated in Icarus, and found again among a layout's transistors.

Nothing here is drawn: `flow.digital` lays the gates out.
"""
