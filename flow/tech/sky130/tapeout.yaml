# What a shuttle asks of a finished layout. Lengths are in µm.

# The share of the boundary that a layer may cover. Shuttles fill up to the lower figure themselves, but nothing
# can cure a layer above the upper one.
density:
  li1: [0.35, 0.60]
  met1: [0.35, 0.60]
  met2: [0.35, 0.60]
  met3: [0.35, 0.60]
  met4: [0.35, 0.60]
  met5: [0.45, 0.76]

# Floating squares. They stay below the 3 µm at which metal needs wider spaces, and off met5, the chip's power layer.
fill:
  layers: [li1, met1, met2, met3, met4]
  side: 2.8
  pitch: 4.0
  devices: [diff, poly, capm, cap2m]
  from_devices: 5.0
  from_wires: 1.5

wiring: [li1, met1, met2, met3, met4, met5]  # where a macro may have its pins
forbidden: [tunm, rdl, areaid.mt]
refused_warnings: [m1.6, rpm.2, urpm.nwell]  # DRC only warns of these, but a shuttle's checker stops at them

tinytapeout:
  prefix: tt_um_
  tiles: {1x2: [161.0, 225.76], 2x2: [334.88, 225.76]}
  digital_tiles: {1x1: [161.0, 111.52], 1x2: [161.0, 225.76], 2x2: [334.88, 225.76]}  # these lack the analogue pins
  forbidden: [met5, met5.pin, met5.label]
  rail: 1.8  # V
  supply: [1.62, 1.98]  # and with its tolerance
  ground: VGND
  power: VDPWR
  stripe_inset: 5.0  # from the top and the bottom
  stripe: {narrowest: 1.2, most_inset: 10.0}  # what the shuttle accepts
  clock: clk
  pad: {resistance: 500, capacitance: 5.0e-12}  # the most that the path to an analogue pin adds
  enables: {uio_out: uio_oe}
  pin_length: 1.0
  # Pins on the top routing layer, from the right: the first one's centre, the pitch, and the width.
  analogue: {name: ua, pins: 8, usable: 6, x: 152.26, pitch: 19.32, width: 0.9}  # along the bottom
  digital:  # along the top
    x: 146.74
    pitch: 2.76
    width: 0.3
    input: {ena: 0, clk: 0, rst_n: 0, ui_in: 8, uio_in: 8}  # the bits of each bus; 0 is a single pin
    output: {uo_out: 8, uio_out: 8, uio_oe: 8}
