name: delay_add2_tile
description: Adds two differential inputs, delayed by two clock periods and one, as charge on switched capacitors
cell: delay_add2_tile
conditions:
  supply: 1.8V
  temperatures: [37, 27, 42]
  corners: [tt, ss, ff, sf, fs]
bench_params:
  delay: 10us
  frequency: 3kHz
  amplitude: 10mV      # 20 mV peak to peak
  load: 1pF            # beyond the pads, which a tile always has
limits:
  gain: {min: 1.96, max: 2.04}
  delay_error: {max: 0.1us}
  logic_tests: {min: 4}
  yield: {min: 95%}
  area: {max: 0.02mm2}
tapeout:
  target: tinytapeout
  pins:
    phih: uo_out[0]
  author: The Ranvier project
  clock: 100kHz
  how_to_test: |
    Run clk at 100 kHz, and release rst_n. Drive both input pairs with a 3 kHz sine of 20 mV peak to peak round 0.9 V,
    the second 10 µs behind the first.

    Read outp less outn just before phih falls, once in three clocks, with a probe of at most 1 pF that draws no current.
    It is twice the first input of 20 µs earlier.
