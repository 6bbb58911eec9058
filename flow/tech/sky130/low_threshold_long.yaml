# Written by scripts/draw_gates.py.
prefix: lvt_
files: {layout: low_threshold_long.gds, netlist: low_threshold_long.spice}
supplies: {VGND: vss, VPWR: vdd}
site: 1.36
row: 8.16
rail: 0.48
tap_pitch: 1000000.0
tap: fill_1
fill: fill_1
buffer: buf_1
driver: buf_4
gate_fanout: 6
driver_fanout: 24
delay: 0.1
gates:
  inv_1:
    sites: 2
    inputs: [A]
    output: Y
    delay: 0.1
    function: '!A'
  buf_1:
    sites: 4
    inputs: [A]
    output: Y
    delay: 0.2
    function: A
  buf_4:
    sites: 10
    inputs: [A]
    output: Y
    delay: 0.2
    function: A
  nand2_1:
    sites: 3
    inputs: [A, B]
    output: Y
    delay: 0.1
    function: '!(A & B)'
  nand3_1:
    sites: 4
    inputs: [A, B, C]
    output: Y
    delay: 0.1
    function: '!(A & B & C)'
  nor2_1:
    sites: 3
    inputs: [A, B]
    output: Y
    delay: 0.1
    function: '!(A | B)'
  dfr_1:
    sites: 24
    inputs: [CLK, D, RESET_B]
    output: Q
    delay: 0.3
    flip_flop: {clocked_on: CLK, next_state: D, clear: '!RESET_B'}
  fill_1: {sites: 1}
