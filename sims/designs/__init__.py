"""The benches and cocotb tests of the papers' circuits."""
