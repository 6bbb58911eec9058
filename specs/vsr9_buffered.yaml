name: vsr9_buffered
description: The nine-channel processor with a ×7 buffer for a probe
cell: vsr
params:
  channels: 9
  capacitance: 1pF
  switch: {w: 0.84um, l: 0.15um}                    # small, since the mismatch of their charge sets bank_error
  bank_switch: {w: 0.65um, l: 0.15um, fingers: 1}
  amplifier:                                        # a third less offset, which takes from the buffer's range
    source: {l: 2um}
    sense_load: {l: 2um}
  buffer: true
constraints:
  pins: {vref: bottom}   # so that it feeds both sides alike, and not one through the other
conditions:
  supply: 1.8V
  temperatures: [37, 27, 42]
  corners: [tt, ss, ff, sf, fs]
bench: [vsr_sine, vsr_action_potential, vsr_logic]
bench_params:
  vref: 0.75V          # the switches conduct well on 1.62 V
  period: 10us
  frequency: 3kHz
  amplitude: 10mV      # 20 mV peak to peak
limits:
  gain: {target: 63, tolerance: 15%}
  bank_error: {max: 2%}
  spike_shape_error: {max: 3%, at: extremes}
  yield: {min: 95%}
  logic_tests: {min: 4}
  area: {max: 0.25mm2}
published:
  source: >-
    Sadrafshari et al., "CMOS Analogue Velocity-Selective Neural Processing System", Electronics 2024, 13, 569.
    Measured on a 0.35 µm chip at 3 V; its simulated gain is 63.
  values: {gain: 55, area: 1.164mm2}
