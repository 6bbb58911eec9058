# The conditions of a spec that names none. Corners are sections of the foundry's model library.
supply: 1.8  # V
transistors: [tt, ss, ff, sf, fs]  # the typical one first
slowest: ss
fastest: ff
# Resistors, then capacitors, low or high. The section is <transistors>_<passives>, or <passives> with typical ones.
passives: [ll, hl, typical, lh, hh]  # from the smallest capacitors to the largest
extreme_passives: [ll, hh]
# Where a limit `at: extremes` is judged: the transistors, and the end of a spec's range for each of the rest.
extremes:
  - {transistors: ss, passives: high, supply: low, temperature: low}
  - {transistors: ff, passives: low, supply: high, temperature: high}
  - {transistors: sf, passives: high, supply: low, temperature: high}
  - {transistors: fs, passives: low, supply: low, temperature: high}
