# How nets and devices are found in a layout.
#
# A layer expression is read from left to right. It names drawn layers, or those under `derived`:
#   a & b   both         a - b            a without b
#   a | b   either       a holes_over b   the holes in a that lie wholly over b
#   a touching b   the polygons of a that touch b       a apart b   the others       a grown 0.5   by so many µm

grid: 0.005  # µm

# Where, among the foundry's files, the netlist of a standard cell is.
cell_netlists: sky130_fd_sc_hd/cells/*/{name}.spice

derived:
  active: diff | tap - poly - diff.res
  n_active: active & nsdm
  p_active: active & psdm
  n_diffusion: n_active - nwell
  p_diffusion: p_active & nwell
  channel: diff & poly
  sealed_contact: licon & poly - npc  # nitride covers poly wherever npc does not open it
  sealed_only: sealed_contact apart npc
  near_contact: licon touching precision_poly grown 0.6
  precision_poly: rpm | urpm & poly
  any_diffusion: n_diffusion | p_diffusion
  isolated: nwell holes_over dnwell - nwell

# What carries a net. A resistor's body and a transistor's channel do not.
conductors:
  ndiff: n_diffusion
  pdiff: p_diffusion
  ntap: n_active & nwell
  ptap: p_active - nwell
  poly: poly - poly.res - poly.short
  li1: li1 - li1.res - li1.short
  met1: met1 - met1.res - met1.short
  met2: met2 - met2.res - met2.short
  met3: met3 - met3.res - met3.short
  capm: capm
  met4: met4 - met4.res - met4.short
  cap2m: cap2m
  met5: met5 - met5.res - met5.short

# A via on a MIM capacitor stops at the top plate.
cuts:
  licon: {shape: licon apart sealed_only, below: [ndiff, pdiff, ntap, ptap, poly], above: li1}
  mcon: {below: [li1], above: met1}
  via: {below: [met1], above: met2}
  via2: {below: [met2], above: met3}
  via3: {shape: via3 - capm, below: [met3], above: met4}
  via3.capm: {shape: via3 & capm, below: [capm], above: met4}
  via4: {shape: via4 - cap2m, below: [met4], above: met5}
  via4.cap2m: {shape: via4 & cap2m, below: [cap2m], above: met5}

# Wells take a net from their taps but never act as wires. `substrate` is everywhere, below them all.
wells:
  nwell: nwell
  dnwell: dnwell
  pwell: nwell holes_over dnwell | areaid.st - nwell
joined_wells: [[nwell, dnwell]]
taps:
  ntap: [nwell]
  ptap: [pwell, substrate]

# A text on one of these layers names the first of the listed conductors that lies under it.
labels:
  nwell.label: [nwell]
  pwell.label: [pwell, substrate]
  diff.label: [ndiff, pdiff]
  tap.label: [ntap, ptap]
  poly.label: [poly]
  li1.label: [li1]
  met1.label: [met1]
  met2.label: [met2]
  met3.label: [capm, met3]
  met4.label: [cap2m, met4]
  met5.label: [met5]

# A label on its pin shape is meant as a pin. Texts also count on the pin layer, and on the drawn layer itself.
pins:
  nwell.label: nwell.pin
  pwell.label: pwell.pin
  poly.label: poly.pin
  li1.label: li1.pin
  met1.label: met1.pin
  met2.label: met2.pin
  met3.label: met3.pin
  met4.label: met4.pin
  met5.label: met5.pin

# Each polygon of `body` is one device. Of the `markers`, it must lie under all of a type's `under`, and under
# no other except its `maybe`. The first type that fits counts; a body that fits none is refused.
structures:
  transistor:
    body: channel
    ends: [ndiff, pdiff]
    active: diff | tap  # stress is measured to its edge; no trench parts a source from a tap that abuts it
    terminals: {g: [poly], b: [nwell, pwell, substrate]}
    markers: [nwell, nsdm, psdm, lvtn, hvtp, hvtr, hvi, tunm, areaid.le, areaid.ed, areaid.ce]
    types:
      special_nfet_01v8: {under: [nsdm], narrower_than: 0.42}
      nfet_01v8: {under: [nsdm]}
      nfet_01v8_lvt: {under: [nsdm, lvtn]}
      nfet_g5v0d10v5: {under: [nsdm, hvi]}
      nfet_05v0_nvt: {under: [nsdm, hvi, lvtn]}
      nfet_03v3_nvt: {under: [nsdm, hvi, lvtn, areaid.le]}
      esd_nfet_g5v0d10v5: {under: [nsdm, hvi, areaid.ed]}
      special_pfet_01v8_hvt: {under: [nwell, psdm, hvtp], narrower_than: 0.42}
      pfet_01v8: {under: [nwell, psdm]}
      pfet_01v8_lvt: {under: [nwell, psdm, lvtn]}
      pfet_01v8_hvt: {under: [nwell, psdm, hvtp]}
      pfet_g5v0d10v5: {under: [nwell, psdm, hvi]}
      esd_pfet_g5v0d10v5: {under: [nwell, psdm, hvi, areaid.ed]}
  lower MIM capacitor:
    body: capm
    terminals: {top: [capm], bottom: [met3]}
    markers: [met3]
    types: {cap_mim_m3_1: {under: [met3]}}
  upper MIM capacitor:
    body: cap2m
    terminals: {top: [cap2m], bottom: [met4]}
    markers: [met4]
    types: {cap_mim_m3_2: {under: [met4]}}
  poly resistor:
    body: poly.res | poly.short & poly
    ends: [poly]
    terminals: {body: [nwell, pwell, substrate]}
    markers: [rpm, urpm]
    types:
      res_generic_po: {}
      res_high_po: {under: [rpm]}
      res_xhigh_po: {under: [urpm], maybe: [rpm]}
  diffusion resistor:
    body: diff & diff.res
    ends: [ndiff, pdiff]
    terminals: {body: [nwell, pwell, substrate]}
    markers: [nwell, nsdm, psdm, hvi]
    types:
      res_generic_nd: {under: [nsdm]}
      res_generic_pd: {under: [nwell, psdm]}
      res_generic_nd_hv: {under: [nsdm, hvi]}
      res_generic_pd_hv: {under: [nwell, psdm, hvi]}
  li1 resistor: {body: li1.res | li1.short & li1, ends: [li1], types: {res_generic_l1: {}}}
  met1 resistor: {body: met1.res | met1.short & met1, ends: [met1], types: {res_generic_m1: {}}}
  met2 resistor: {body: met2.res | met2.short & met2, ends: [met2], types: {res_generic_m2: {}}}
  met3 resistor: {body: met3.res | met3.short & met3, ends: [met3], types: {res_generic_m3: {}}}
  met4 resistor: {body: met4.res | met4.short & met4, ends: [met4], types: {res_generic_m4: {}}}
  met5 resistor: {body: met5.res | met5.short & met5, ends: [met5], types: {res_generic_m5: {}}}
  n+ diode:
    body: areaid.de & n_diffusion
    terminals: {anode: [pwell, substrate], cathode: [ndiff]}
    markers: [lvtn, hvi]
    types:
      diode_pw2nd_05v5: {}
      diode_pw2nd_05v5_lvt: {under: [lvtn]}
      diode_pw2nd_05v5_nvt: {under: [lvtn, hvi]}
      diode_pw2nd_11v0: {under: [hvi]}
  p+ diode:
    body: areaid.de & p_diffusion
    terminals: {anode: [pdiff], cathode: [nwell]}
    markers: [lvtn, hvtp, hvi]
    types:
      diode_pd2nw_05v5: {}
      diode_pd2nw_05v5_lvt: {under: [lvtn]}
      diode_pd2nw_05v5_hvt: {under: [hvtp]}
      diode_pd2nw_11v0: {under: [hvi]}
  varactor:
    body: tap & poly & nwell
    terminals: {g: [poly], w: [nwell], s: [substrate]}
    across: tap - poly  # its width is that of the edges which it shares with this
    markers: [nsdm, lvtn, hvtp, hvi]
    types:
      cap_var_lvt: {under: [nsdm], maybe: [lvtn]}
      cap_var_hvt: {under: [nsdm, hvtp]}
  # A bipolar transistor is known by the area of its emitter.
  pnp transistor:
    body: pnp & p_diffusion
    terminals: {c: [pwell, substrate], b: [nwell], e: [pdiff]}
    markers: [hvi]
    types:
      pnp_05v5_w0p68l0p68: {area: 0.4624}
      pnp_05v5_w3p40l3p40: {area: 11.56}
  npn transistor:
    body: npn & n_diffusion
    terminals: {c: [dnwell], b: [pwell], e: [ndiff], s: [substrate]}
    markers: [hvi]
    types:
      npn_05v5_w1p00l1p00: {area: 1}
      npn_05v5_w1p00l2p00: {area: 2}

# Diffusion that no transistor's model holds and no marker claims is a diode of one of the structures above.
unmarked:
  n+ diode: n_diffusion apart channel - areaid.de - npn
  p+ diode: p_diffusion apart channel - areaid.de - pnp

# Each polygon of `body` is a diode between two wells, which no schematic lists. An npn's model has its own.
well_junctions:
  diode_pw2dn: {body: isolated apart npn, anode: pwell, cathode: dnwell}
  diode_ps2dn: {body: dnwell apart npn, anode: substrate, cathode: dnwell}

# Drawings whose netlist would be wrong. They fail LVS.
broken:
  "the p-well at {at} lies over deep n-well, but is open to the substrate. Close the n-well ring over the deep well's edge":
    dnwell - nwell - isolated touching active
  "the resistor's poly at {at} is neither a head nor under poly.res, so its length is not counted. Extend the marker":
    precision_poly touching licon - poly.res - near_contact

# Drawings that do nothing, which was probably not meant. They are warnings.
idle:
  "the licon on poly at {at} has no npc, so it makes no contact": sealed_only
  "areaid.de at {at} lies on no n+ or p+ junction, so it marks no diode": areaid.de apart any_diffusion

# Devices that are not extracted. A netlist without them would be wrong, so the layout is refused.
refused:
  poly across a substrate tap: tap & poly - nwell
  an extended-drain transistor: areaid.en
  a p-well resistor: pwell.res
  a photodiode: areaid.po
  a transistor under a special implant: ncm | ldntm | pwbm | pwde & channel
  redistribution metal: rdl

# Devices made of wiring alone. Their parasitics can be extracted, but LVS cannot vouch for them.
# A finger capacitor that is one of the foundry's cells is a device, as unit_devices.yaml says.
read_as_wiring:
  a finger capacitor that is not one of the foundry's cells: capacitor
  an inductor: inductor
