# The wiring as a field solver sees it. Lengths are in µm, heights from the silicon under the field oxide.
# Figures are from the foundry's drawing of the metal stack and from its model corners.
# A list of three is [low, nominal, high]. After changing a height or a dielectric, run scripts/calibrate.py.

# Flat dielectrics from the bottom up, each to its `top`. Above the last is air.
dielectrics:
  - {top: 0.9361, permittivity: 3.9}  # field oxide and glass
  - {top: 1.0111, permittivity: 7.3}  # nitride at li1
  - {top: 1.3761, permittivity: 4.05}
  - {top: 2.0061, permittivity: 4.5}
  - {top: 2.7861, permittivity: 4.2}
  - {top: 4.0211, permittivity: 4.1}
  - {top: 5.3711, permittivity: 4.0}
  - {top: 7.2611, permittivity: 4.5}  # oxide, nitride and polyimide in series between met5 wires at least spacing
  - {top: 11.8834, permittivity: 2.94}  # polyimide

# From the bottom up. `layers` are conductors of recognition.yaml, if not the one of the same name.
#   pitch     the least width and spacing together
#   inset     stands for a liner of lower permittivity on the side walls, as so much more of the dielectric around it
#   sheet     Ω per square, and `sheet_of` that of the layers that differ
#   lateral   the factor on capacitance to neighbours on the same layer
#   vertical  the factor on plate capacitance to the conductor below, and `substrate` that to the substrate
conductors:
  diff:
    {bottom: 0, thickness: 0.3262, pitch: 0.42, role: diffusion, layers: [ndiff, pdiff, ntap, ptap],
     sheet: [175.3, 197, 218.7], sheet_of: {ndiff: [111.6, 120, 128.4], ntap: [111.6, 120, 128.4]}}
  poly:
    {bottom: 0.3262, thickness: 0.18, pitch: 0.36, role: gate,
     sheet: [44, 48.2, 53.52], lateral: [0.86, 1, 1.17], vertical: [0.76, 1, 1.46], substrate: [0.76, 1, 1.46]}
  li1:
    {bottom: 0.9361, thickness: 0.10, pitch: 0.34,
     sheet: [10.31, 12.8, 14.02], lateral: [0.81, 1, 1.27], vertical: [0.69, 1, 1.85], substrate: [0.79, 1, 1.35]}
  met1:
    {bottom: 1.3761, thickness: 0.36, pitch: 0.28, inset: 0.009,
     sheet: [0.111, 0.125, 0.139], lateral: [0.84, 1, 1.24], vertical: [0.68, 1, 1.89], substrate: [0.78, 1, 1.38]}
  met2:
    {bottom: 2.0061, thickness: 0.36, pitch: 0.28, inset: 0.006,
     sheet: [0.111, 0.125, 0.139], lateral: [0.83, 1, 1.23], vertical: [0.63, 1, 2.45], substrate: [0.80, 1, 1.34]}
  met3:
    {bottom: 2.7861, thickness: 0.845, pitch: 0.6,
     sheet: [0.0407, 0.047, 0.0533], lateral: [0.87, 1, 1.17], vertical: [0.72, 1, 1.59], substrate: [0.81, 1, 1.29]}
  capm: {bottom: 3.6311, thickness: 0.1, pitch: 1.84, role: plate}
  met4:
    {bottom: 4.0211, thickness: 0.845, pitch: 0.6,
     sheet: [0.0407, 0.047, 0.0533], lateral: [0.86, 1, 1.18], vertical: [0.65, 1, 2.16], substrate: [0.84, 1, 1.23]}
  cap2m: {bottom: 4.8661, thickness: 0.1, pitch: 1.84, role: plate}
  met5:
    {bottom: 5.3711, thickness: 1.26, pitch: 3.2,
     sheet: [0.02339, 0.029, 0.03361], lateral: [0.88, 1, 1.21], vertical: [0.71, 1, 1.68], substrate: [0.86, 1, 1.20]}

# Ω for one cut of the given side. `onto` has the values for the conductors below that differ.
cuts:
  licon:
    side: 0.17
    ohms: [61.28, 145.28, 213.88]
    onto: {ndiff: [103.6, 182, 296.1], ntap: [103.6, 182, 296.1], pdiff: [411, 600, 789], ptap: [411, 600, 789]}
  mcon: {side: 0.17, ohms: [3.91, 9.3, 18.61]}
  via: {side: 0.15, ohms: [2.75, 4.5, 11.85]}
  via2: {side: 0.2, ohms: [1.373, 3.41, 6.623]}
  via3: {side: 0.2, ohms: [1.373, 3.41, 6.623]}
  via3.capm: {side: 0.2, ohms: [1.373, 3.41, 6.623]}
  via4: {side: 0.8, ohms: [0.1224, 0.38, 0.7377]}
  via4.cap2m: {side: 0.8, ohms: [0.1224, 0.38, 0.7377]}

# The wells at the surface, which take the field that would else end on the substrate.
surface_wells: [nwell, pwell]

# Junctions that no device model holds, at zero bias, in fF/µm² and fF/µm. The part of a well that lies `outside`
# another faces the substrate. A deep well's junctions are diodes, which recognition.yaml lists.
junctions:
  nwell: {area: 0.09155, perimeter: 0.5822, outside: dnwell}

# These resistors' models hold their heads: the contacts, and the capacitance to the well of the body and of so many
# µm beyond each end.
modelled_heads: {res_high_po: 1.04, res_xhigh_po: 1.04}

# A source, drain or head that reaches no further than this from its device is of the usual kind, whose resistance
# across the diffusion is left to the device's model. Any other is meshed like a wire.
held_diffusion: 0.8

# The most average current at 90 °C, from the standard cells' technology LEF: mA for each µm of a wire's width, and mA
# for one cut. The rms current may be `rms` times that.
electromigration:
  temperature: 90
  rms: 2.2
  wires: {met1: 2.8, met2: 2.8, met3: 6.8, met4: 6.8, met5: 10.17}
  cuts: {mcon: 0.36, via: 0.29, via2: 0.48, via3: 0.48, via3.capm: 0.48, via4: 2.49, via4.cap2m: 2.49}
  # The LEF has no figure for these, so each is held to that of the nearest metal, or of a plug of its size.
  like: {diff: met1, poly: met1, li1: met1, licon: mcon}

# Round figures for devices, on the cautious side. They decide which resistance can matter, and are never simulated.
rough:
  gate: 9  # fF/µm²
  junction: 2  # fF/µm², with its side walls
  plate: 2.2  # fF/µm²
  channel: 3000  # Ω per square of a transistor that is fully on
  saturation: 0.15  # mA per square of one
  resistors:  # Ω per square. Any other resistor is a piece of its wire.
    {res_high_po: 300, res_xhigh_po: 1500, res_generic_nd: 110, res_generic_pd: 170, res_generic_nd_hv: 110,
     res_generic_pd_hv: 170}
