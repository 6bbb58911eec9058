name: switch
description: Rail-to-rail sampling switch with charge-cancelling dummies
cell: switch
params:
  kind: transmission_gate
  w: 5.2um             # for the slow corner at a low supply, where neither transistor is well on at mid-rail
  l: 0.19um
  fingers: 4
  dummies: true
limits:
  on_resistance: {max: 50kohm}
  charge_injection: {max: 2fC}
  off_leakage: {max: 1nA}
