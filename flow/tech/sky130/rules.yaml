# SkyWater's periphery rules for the aluminium, five-metal flow, in µm and µm². docs/using/drc.md explains the format.
# A name that is not in the published tables is the shuttles' name, and a comment says so.

# Grid and angles
x.1b:
  value: 0.005
  text: a corner is off the manufacturing grid
  grid: [dnwell, nwell, diff, tap, nsdm, psdm, lvtn, hvtp, hvtr, hvi, hvntm, ncm, tunm, poly, rpm, urpm, npc, licon, li1,
         mcon, met1, via, met2, via2, met3, capm, via3, met4, cap2m, via4, met5, pad, nsm, pwbm, pwde, vhvi, uhvi,
         target, capacitor, pwell.res, areaid.re]
x.2:
  value: 90
  text: an edge is not horizontal or vertical
  angles: [diff, tap, poly, licon, li1, mcon, via, via2, via3, via4, capm, cap2m, target]
x.3a:
  value: 45
  text: an edge is not at a multiple of 45°
  angles: [dnwell, nwell, nsdm, psdm, lvtn, hvtp, hvtr, hvi, hvntm, ncm, tunm, rpm, urpm, npc, met1, met2, met3, met4,
           met5, pad, nsm, pwbm, pwde, vhvi, uhvi, capacitor, pwell.res]
x.10: {forbidden: licon & (resistor | diff.res), text: licon lies on the body of a resistor}

# Wells
dnwell.2: {value: 3.0, width: dnwell, text: deep n-well width}
dnwell.3: {value: 6.3, space: dnwell - areaid.po, text: deep n-well spacing}
dnwell.4: {forbidden: dnwell & pnp, text: deep n-well overlaps a PNP transistor}
dnwell.5: {straddle: [pdiff, dnwell], text: p+ diffusion crosses the edge of deep n-well}
dnwell.7: {straddle: [dnwell, areaid.st], text: deep n-well crosses the edge of a substrate cut}
nwell.1: {value: 0.84, width: nwell, text: n-well width}
nwell.2a: {value: 1.27, space: nwell, text: n-well spacing}
nwell.4: {forbidden: "apart(nwell, tap_licon & ntap)", text: an n-well has no contacted tap}
nwell.5: {value: 0.4, enclosure: [nwell | dnwell, dnwell - areaid.po], text: n-well beyond the edge of deep n-well}
nwell.6: {value: 1.03, enclosure: [dnwell, dnwell - nwell - areaid.po], text: n-well inside the edge of deep n-well}
nwell.7: {value: 4.5, gap: [nwell, dnwell], text: n-well to deep n-well}
pwde.1: {value: 0.84, width: pwde, text: pwde width}  # the shuttles'
pwde.2: {value: 1.27, space: pwde & (uhvi | vhvi), text: pwde spacing}  # the shuttles'

# P-well resistors and photodiodes
pwres.2: {value: 2.65, short_side: pwell.res, text: p-well resistor width}
pwres.3: {value: 26.5, length: pwell.res, text: p-well resistor length}
pwres.8: {forbidden: pwell.res & (diff | poly), text: diffusion or poly lies in a p-well resistor}
photo.2: {value: 3.0, short_side: areaid.po & dnwell, text: photodiode width}
photo.3: {value: 5.0, space: areaid.po & dnwell, text: photodiode spacing}
photo.4: {value: 5.3, gap: [areaid.po & dnwell, dnwell - areaid.po], text: photodiode to deep n-well}

# Threshold implants
hvtp.1: {value: 0.38, width: hvtp, text: hvtp width}
hvtp.2: {value: 0.38, space: hvtp, text: hvtp spacing}
hvtp.3: {value: 0.18, enclosure: [hvtp, hvt_gate], text: hvtp around a PMOS gate}
hvtp.4: {value: 0.18, gap: [hvtp, pgate - hvt_gate], text: hvtp to another PMOS gate}
hvtp.5: {value: 0.265, area: hvtp, text: hvtp area}
hvtp.6: {value: 0.265, area: holes(hvtp), text: area of a hole in hvtp}
hvtr.1: {value: 0.38, width: hvtr, text: hvtr width}
hvtr.2: {value: 0.38, separation: [hvtr, hvtp], text: hvtr to hvtp}
hvtr.3: {value: 0.18, enclosure: [hvtr, "overlapping(pgate, hvtr)"], text: hvtr around a PMOS gate}
lvtn.1a: {value: 0.38, width: lvtn, text: lvtn width}
lvtn.2: {value: 0.38, space: lvtn, text: lvtn spacing}
lvtn.3a: {value: 0.18, gap: [lvtn, gate - lvt_gate], text: lvtn to another gate}
lvtn.3b: {value: 0.235, facing: [lvtn, (gate_side & nwell) - lvt_gate], text: lvtn to the side of another PMOS gate}
lvtn.4b: {value: 0.18, enclosure: [lvtn, lvt_gate], text: lvtn around a gate}
lvtn.9: {value: 0.38, separation: [lvtn, hvtp], text: lvtn to hvtp}
lvtn.10:
  value: 0.38
  text: n-well around lvtn
  enclosure: [nwell, "edges(overlapping(lvtn, nwell - varactor_well)) - edges(nwell)"]
lvtn.13: {value: 0.265, area: lvtn, text: lvtn area}
lvtn.14: {value: 0.265, area: holes(lvtn), text: area of a hole in lvtn}
lvtn.OVL.2: {straddle: [lvtn, nwell], text: lvtn crosses the edge of an n-well}  # the shuttles'
ncm.1: {value: 0.38, width: ncm, text: ncm width}
ncm.2a: {value: 0.38, space: ncm, text: ncm spacing}
ncm.7: {value: 0.265, area: ncm, text: ncm area}
ncm.8: {value: 0.265, area: holes(ncm), text: area of a hole in ncm}

# Diffusion and taps
difftap.1: {value: 0.15, width: [diff, tap], text: diffusion or tap width}
difftap.2: {value: 0.42, width: gate_end - areaid.sc, text: channel width}
difftap.2b: {value: 0.36, width: gate_end & areaid.sc, text: channel width in a standard cell}
difftap.3: {value: 0.27, space: active, text: diffusion or tap spacing}
difftap.4: {value: 0.29, depth: [butted_tap, butt], text: length of a tap that butts diffusion}
difftap.5: {value: 0.4, width: butt, text: length of a tap between two diffusions}
difftap.6: {forbidden: "touching(inner_corners(touching(active, butted_tap)), butt)", text: diffusion or tap extends beyond the edge where they butt}
difftap.8: {value: 0.18, enclosure: [nwell, pdiff], text: n-well around p+ diffusion}
difftap.9: {value: 0.34, separation: [ndiff, nwell], text: n+ diffusion to n-well}
difftap.10: {value: 0.18, enclosure: [nwell, ntap], text: n-well around an n+ tap}
difftap.11: {value: 0.13, separation: [ptap, nwell], text: p+ tap to n-well}
tap.area: {value: 0.07011, area: tap, text: tap area}  # the shuttles'

# Poly
poly.1a: {value: 0.15, width: poly, text: poly width}
poly.1b: {value: 0.35, width: gate_side & (lvt_gate & nwell), text: length of a low-threshold PMOS gate}
poly.2: {value: 0.21, space: poly, text: poly spacing}
poly.3: {value: 0.33, width: resistor_side, text: poly resistor width}
poly.4: {value: 0.075, gap: [poly, diff], text: poly on field to diffusion}
poly.5: {value: 0.055, gap: [poly, tap], text: poly on field to tap}
poly.6: {value: 0.3, facing: [gate_side, butt], text: gate to a butting tap}
poly.7: {value: 0.25, extension: [diff, gate_side], text: diffusion beyond a gate}
poly.8: {value: 0.13, extension: [poly, gate_end], text: poly end cap}
poly.8/short: {forbidden: "apart(outer_corners(gate), gate_end)", text: poly has a corner on diffusion}
poly.9:
  value: 0.48
  gap: [resistor_edge, poly]
  text: poly resistor to poly
  tolerated:
    between: resistor | precision
    at_least: 0.21
    why: Shuttles accept this between two resistors
poly.9/active: {value: 0.48, separation: [resistor | precision, active], text: poly resistor to diffusion or tap}
poly.10: {forbidden: "touching(gate, diff_corner & poly)", text: poly covers an inner corner of diffusion}
poly.11: {rectangle: "apart(gate, diff_corner)", text: poly turns on diffusion}
poly.12: {forbidden: (poly & tap) - nwell, text: poly overlaps a tap outside an n-well}
poly.15: {forbidden: poly & diff.res, text: poly overlaps a diffusion resistor}
poly.WID.3: {value: 0.33, width: poly.res, text: width of a poly resistor's marker}  # the shuttles'
poly.LEN.2: {value: 0.66, length: poly.res, text: longer side of a poly resistor's marker}  # the shuttles'

# Precision resistors
rpm.1a: {value: 1.27, width: rpm, text: rpm width}
rpm.1b: {value: 0.35, width: precision, text: precision resistor width}
rpm.2: {value: 0.84, space: rpm, text: rpm spacing}
rpm.3: {value: 0.2, enclosure: [resistor_implant, precision], text: rpm or urpm around a precision resistor}
rpm.4: {value: 0.11, enclosure: [psdm, precision], text: psdm around a precision resistor}
rpm.5: {value: 0.095, enclosure: [npc, precision], text: npc around a precision resistor}
rpm.6: {value: 0.2, separation: [resistor_implant, nsdm], text: rpm or urpm to nsdm}
rpm.7: {value: 0.2, gap: [resistor_implant, poly], text: rpm or urpm to poly}
rpm.8: {straddle: [poly, resistor_implant], text: poly crosses the edge of rpm or urpm}
rpm.9: {value: 0.185, separation: [precision, hvntm], text: precision resistor to hvntm}
rpm.2/urpm:
  value: 0.84
  gap: [rpm, urpm]
  text: rpm to urpm
  tolerated:
    why: The foundry has no such rule, but Magic, which shuttles run, may refuse it
urpm.1a: {value: 1.27, width: urpm, text: urpm width}
urpm.2: {value: 0.84, space: urpm, text: urpm spacing}
urpm.nwell:  # the shuttles'
  value: 0.7
  gap: [urpm, nwell]
  text: urpm to n-well
  tolerated:
    why: Earlier shuttles accepted this, but Tiny Tapeout's precheck now refuses it

# Varactors
varac.1: {value: 0.18, width: varactor_side, text: varactor length}
varac.2: {value: 1.0, width: edges(varactor) & edges(tap), text: varactor width}
varac.3: {value: 0.18, gap: [hvtp, varactor], text: hvtp to a varactor}
varac.5: {value: 0.15, enclosure: [nwell, "touching(poly, varactor)"], text: n-well around a varactor's poly}
varac.7: {forbidden: pdiff & varactor_well, text: p+ diffusion shares an n-well with a varactor}
varac.8: {value: 0.255, enclosure: [hvtp, "overlapping(varactor, hvtp)"], text: hvtp around a varactor}

# Source and drain implants
nsd.1: {value: 0.38, width: nsdm, text: nsdm width}
nsd.2: {value: 0.38, space: nsdm, text: nsdm spacing}
nsd.5a: {value: 0.125, enclosure: [nsdm, ndiff_edge], text: nsdm around diffusion}
nsd.5b: {value: 0.125, enclosure: [nsdm, ntap_edge], text: nsdm around a tap}
nsd.7:
  value: 0.13
  gap: [nsdm, pdiff_edge | ptap_edge]
  text: nsdm to p+ diffusion or tap
  tolerated: &generated_implant
    at_least: 0.095
    why: Shuttles accept this much, which Magic's generated implants leave
nsd.8: {forbidden: diff & both_implants, text: diffusion lies under both nsdm and psdm}
nsd.8/tap:
  forbidden: tap & both_implants
  text: a tap lies under both nsdm and psdm
  tolerated:
    where: apart(touching(tap & both_implants, tap - both_implants), in_one_cell(tap, nsdm, psdm))
    why: Shuttles accept a neighbouring cell's implant on part of a tap
nsd.9:
  forbidden: active - (nsdm | psdm)
  text: diffusion or tap lies outside nsdm and psdm
  tolerated:
    where: touching(tap, capacitor)
    why: The foundry's finger capacitors have such taps
nsd.10a:
  value: 0.265
  area: nsdm
  text: nsdm area
  tolerated: &lone_tap_cell
    where: areaid.sc
    at_least: 0.1748
    why: Shuttles accept the implant of a lone tap cell
nsd.11: {value: 0.265, area: holes(nsdm), text: area of a hole in nsdm}
psd.1: {value: 0.38, width: psdm, text: psdm width}
psd.2: {value: 0.38, space: psdm, text: psdm spacing}
psd.5a: {value: 0.125, enclosure: [psdm, pdiff_edge], text: psdm around diffusion}
psd.5b: {value: 0.125, enclosure: [psdm, ptap_edge], text: psdm around a tap}
psd.7: {value: 0.13, gap: [psdm, ndiff_edge | ntap_edge], text: psdm to n+ diffusion or tap,
        tolerated: *generated_implant}
psd.10b: {value: 0.255, area: psdm, text: psdm area, tolerated: *lone_tap_cell}
psd.11: {value: 0.265, area: holes(psdm), text: area of a hole in psdm}

# Contacts
npc.1: {value: 0.27, width: npc, text: npc width}
npc.2: {value: 0.27, space: npc, text: npc spacing}
npc.4: {value: 0.09, separation: [npc, gate], text: npc to a gate}
licon.1: {value: 0.17, square: square_licon, text: licon}
licon.1b: {value: 0.19, short_side: slot, text: width of a resistor's licon}
licon.1c: {value: 2.0, long_side: slot, text: length of a resistor's licon}
licon.2: {value: 0.17, space: licon, text: licon spacing}
licon.2b: {value: 0.35, space: slot, text: spacing of resistors' licons}
licon.2c: {value: 0.51, space: "longer(edges(slot), 1)", text: sideways spacing of resistors' licons}
licon.2d: {value: 0.51, gap: [slot, square_licon], text: a resistor's licon to a square licon}
licon.4: {forbidden: licon - li1, text: licon is not covered by li1}
licon.4/below: {forbidden: "apart(field_licon, poly)", text: "licon has no poly, diffusion or tap below it"}
licon.5a: {value: 0.04, enclosure: [diff, diff_licon], text: diffusion around licon}
licon.5b: {value: 0.06, gap: [tap_licon, butted_diff], text: a tap's licon to butting diffusion}
licon.5c: {value: 0.06, ends: [diff, diff_licon], text: diffusion beyond licon}
licon.6: {forbidden: tap_licon - tap, text: licon crosses the edge of a tap}
licon.7: {value: 0.12, ends: [active, tap_licon], text: tap beyond licon}
licon.8: {value: 0.05, enclosure: [poly, poly_licon], text: poly around licon}
licon.8a: {value: 0.08, ends: [poly, poly_licon], text: poly beyond licon}
licon.9: {value: 0.11, separation: [poly_licon - resistor_licon, psdm], text: licon on poly to psdm}
licon.10: {value: 0.25, gap: [varactor, tap_licon], text: a tap's licon to a varactor}
licon.11: {value: 0.055, gap: ["apart(active_licon, areaid.sc)", poly], text: licon to a gate}
licon.11a: {value: 0.05, gap: ["touching(active_licon, areaid.sc)", gate], text: licon to a gate in a standard cell}
licon.13: {value: 0.09, separation: [active_licon, npc], text: npc to licon on diffusion or tap}
licon.14: {value: 0.19, gap: [poly_licon, active], text: licon on poly to diffusion or tap}
licon.15: {value: 0.1, enclosure: [npc, poly_licon], text: npc around licon on poly}
licon.16: {forbidden: "apart(tap, tap_licon)", text: a tap has no licon}
licon.16/source: {forbidden: "apart(touching(butted_diff - poly, butted_tap), diff_licon)", text: diffusion that butts a tap has no licon}
licon.17: {forbidden: active_licon & poly, text: licon overlaps both poly and diffusion or tap}
licon.CON.13: {forbidden: "touching(square_licon, resistor_implant)", text: a square licon touches rpm or urpm}  # the shuttles'

# Local interconnect
li.1: {value: 0.17, width: li1, text: li1 width}
li.3: {value: 0.17, space: li1, text: li1 spacing}
li.5: {value: 0.08, ends: [li1, licon], text: li1 beyond licon}
li.6: {value: 0.0561, area: li1, text: li1 area}
li.7: {value: 0.29, width: [li1.res, li1 & li1.res], text: li1 resistor width}
ct.1: {value: 0.17, square: mcon, text: mcon}
ct.2: {value: 0.19, space: mcon, text: mcon spacing}
ct.4: {forbidden: mcon - li1, text: mcon is not covered by li1}

# Metals and vias. A `margin` is the enclosure on all sides: Magic wants the longer ends that wide.
m1.1: {value: 0.14, width: met1, text: met1 width}
m1.2: {value: 0.14, space: met1, text: met1 spacing}
m1.3a: {value: 0.28, attached_space: [met1, huge_met1], text: spacing of met1 attached to met1 wider than 3 µm}
m1.3b: {value: 0.28, wide_space: [met1, huge_met1], text: spacing from met1 wider than 3 µm}
m1.4: {value: 0.03, enclosure: [met1, mcon], text: met1 around mcon}
m1.5: {value: 0.06, ends: [met1, mcon], text: met1 beyond mcon}
m1.6:
  value: 0.083
  area: met1
  text: met1 area
  tolerated:
    where: touching(met1, mcon & (areaid.sc & ntap))
    at_least: 0.0667
    at_most: 0.0667
    why: The foundry's tapvgnd cells leave this pad to be wired, and a shuttle's deck refuses it until it is
m1.7: {value: 0.14, area: holes(met1), text: area of a hole in met1}
via.1a: {value: 0.15, square: via, text: via}
via.2: {value: 0.17, space: via, text: via spacing}
via.4a: {value: 0.055, enclosure: [met1, via], text: met1 around via}
via.5a: {value: 0.085, ends: [met1, via], with: {margin: 0.055}, text: met1 beyond via}
m2.1: {value: 0.14, width: met2, text: met2 width}
m2.2: {value: 0.14, space: met2, text: met2 spacing}
m2.3a: {value: 0.28, attached_space: [met2, huge_met2], text: spacing of met2 attached to met2 wider than 3 µm}
m2.3b: {value: 0.28, wide_space: [met2, huge_met2], text: spacing from met2 wider than 3 µm}
m2.4: {value: 0.055, enclosure: [met2, via], text: met2 around via}
m2.5: {value: 0.085, ends: [met2, via], with: {margin: 0.055}, text: met2 beyond via}
m2.6: {value: 0.0676, area: met2, text: met2 area}
m2.7: {value: 0.14, area: holes(met2), text: area of a hole in met2}
via2.1a: {value: 0.2, square: via2, text: via2}
via2.2: {value: 0.2, space: via2, text: via2 spacing}
via2.4: {value: 0.04, enclosure: [met2, via2], text: met2 around via2}
via2.5: {value: 0.085, ends: [met2, via2], with: {margin: 0.04}, text: met2 beyond via2}
m3.1: {value: 0.3, width: met3, text: met3 width}
m3.2: {value: 0.3, space: met3, text: met3 spacing}
m3.3c: {value: 0.4, attached_space: [met3, huge_met3], text: spacing of met3 attached to met3 wider than 3 µm}
m3.3d: {value: 0.4, wide_space: [met3, huge_met3], text: spacing from met3 wider than 3 µm}
m3.4: {value: 0.065, enclosure: [met3, via2], text: met3 around via2}
m3.6: {value: 0.24, area: met3, text: met3 area}
m3.7: {value: 0.2, area: holes(met3), text: area of a hole in met3}
via3.1: {value: 0.2, square: via3, text: via3}
via3.2: {value: 0.2, space: via3, text: via3 spacing}
via3.4: {value: 0.06, enclosure: [met3, via3], text: met3 around via3}
via3.5: {value: 0.09, ends: [met3, via3], with: {margin: 0.06}, text: met3 beyond via3}
m4.1: {value: 0.3, width: met4, text: met4 width}
m4.2: {value: 0.3, space: met4, text: met4 spacing}
m4.3: {value: 0.065, enclosure: [met4, via3], text: met4 around via3}
m4.4a: {value: 0.24, area: met4, text: met4 area}
m4.5a: {value: 0.4, attached_space: [met4, huge_met4], text: spacing of met4 attached to met4 wider than 3 µm}
m4.5b: {value: 0.4, wide_space: [met4, huge_met4], text: spacing from met4 wider than 3 µm}
m4.7: {value: 0.2, area: holes(met4), text: area of a hole in met4}
via4.1: {value: 0.8, square: via4, text: via4}
via4.2: {value: 0.8, space: via4, text: via4 spacing}
via4.4: {value: 0.19, enclosure: [met4, via4], text: met4 around via4}
m5.1: {value: 1.6, width: met5, text: met5 width}
m5.2: {value: 1.6, space: met5, text: met5 spacing}
m5.3: {value: 0.31, enclosure: [met5, via4], text: met5 around via4}
m5.4: {value: 4.0, area: met5, text: met5 area}
pad.2: {value: 1.27, space: pad, text: pad spacing}
nsm.1: {value: 3.0, width: nsm, text: nsm width}
nsm.2: {value: 4.0, space: nsm, text: nsm spacing}

# MIM capacitors. The published tables leave the values blank, so these are the shuttles'.
capm.1: {value: 1.0, width: capm, text: capm width}
capm.2a: {value: 0.84, space: capm, text: capm spacing}
capm.2b: {value: 1.2, gap: [plate3, met3], text: a bottom plate to other met3}
capm.3: {value: 0.14, enclosure: [met3, capm], text: met3 around capm}
capm.4: {value: 0.14, enclosure: [capm, "overlapping(via3, capm)"], text: capm around via3}
capm.5: {value: 0.14, gap: [capm, via3], text: capm to via3}
capm.6:  # the value is from the foundry's assumptions
  value: 20
  aspect: capm
  text: capm length over width
  tolerated: &unchecked_by_shuttles
    why: Shuttles do not check this
capm.7: {rectangle: capm, text: capm is not a rectangle}
capm.8: {value: 0.14, separation: [capm, via2], text: capm to via2}
capm.11: {value: 1.34, gap: [capm, met3], text: capm to other met3}
cap2m.1: {value: 1.0, width: cap2m, text: cap2m width}
cap2m.2a: {value: 0.84, space: cap2m, text: cap2m spacing}
cap2m.2b: {value: 1.2, gap: [plate4, met4], text: a bottom plate to other met4}
cap2m.SP.2:  # the shuttles' name
  value: 1.2
  isolated: overlapping(met4, cap2m)
  text: the met4 of one bottom plate, with its wires, to that of another
cap2m.3: {value: 0.14, enclosure: [met4, cap2m], text: met4 around cap2m}
cap2m.4: {value: 0.2, enclosure: [cap2m, "overlapping(via4, cap2m)"], text: cap2m around via4}
cap2m.5: {value: 0.2, gap: [cap2m, via4], text: cap2m to via4}
cap2m.6: {value: 20, aspect: cap2m, text: cap2m length over width, tolerated: *unchecked_by_shuttles}
cap2m.7: {rectangle: cap2m, text: cap2m is not a rectangle}
cap2m.8: {value: 0.14, separation: [cap2m, via3], text: cap2m to via3}
cap2m.11: {value: 1.34, gap: [cap2m, met4], text: cap2m to other met4}

# High voltage
hvi.1: {value: 0.6, width: [hvi, thkox], text: hvi width}
hvi.2a: {value: 0.7, space: [hvi, thkox], text: hvi spacing}
hvi.5:
  value: 0.7
  gap: [edges(hvi) - edges(nwell), nwell - well_in_hvi - shifter_well]
  text: hvi to n-well
  tolerated:
    at_least: 0.64
    why: Shuttles accept this much, which Magic's generated hvi leaves
hvi.5/covered:  # hvi.2a keeps any other hvi away from such a well
  value: 0.7
  gap: [edges(hvi) - edges(nwell), well_in_hvi]
  text: hvi to the n-well under it
  tolerated:
    why: Shuttles accept this
hvi.5/shifter:
  value: 0.7
  gap: [edges(hvi), shifter_well]
  text: hvi to the n-well of a level shifter
  tolerated:
    why: The foundry draws its level shifters so
hvnwell.8: {value: 2.0, gap: [hv_nwell, nwell], text: high-voltage n-well to any n-well}
hvnwell.9: {straddle: [nwell, hv_mark], text: an n-well crosses the edge of hvi}
hvdifftap.14: {value: 0.29, width: "apart(hv_diff, diff.res & psdm)", text: diffusion width in hvi}
hvdifftap.15a: {value: 0.3, space: hv_diff, text: diffusion spacing in hvi}
hvdifftap.15b: {value: 0.37, gap: [ndiff_edge & hvi, ptap_edge & hvi], text: n+ diffusion to p+ tap in hvi}
hvdifftap.16: {value: 0.7, depth: [butted_tap, butt & hvi], text: length of a tap that butts diffusion in hvi}
hvdifftap.17: {value: 0.33, enclosure: [nwell, "overlapping(pdiff, hv_nwell)"], text: high-voltage n-well around p+ diffusion}
hvdifftap.18: {value: 0.43, gap: [ndiff, hv_nwell], text: n+ diffusion to high-voltage n-well}
hvdifftap.19: {value: 0.33, enclosure: [nwell, ntap & hvi], text: high-voltage n-well around an n+ tap}
hvdifftap.20: {value: 0.43, gap: [ptap, hv_nwell], text: p+ tap to high-voltage n-well}
hvdifftap.21: {straddle: [active, hvi], text: diffusion or tap crosses the edge of hvi}
hvdifftap.22: {value: 0.18, enclosure: [hvi, active & hvi], text: hvi around diffusion or tap}
hvdifftap.23:
  value: 0.18
  gap: [hvi, active]
  text: hvi to diffusion or tap outside it
  tolerated:
    where: tap - hvi
    at_least: 0.085
    why: Shuttles accept this for a tap
hvdifftap.24: {value: 0.43, gap: [hv_ndiff, nwell], text: n+ diffusion in hvi to n-well}
hvdifftap.25: {value: 1.07, across: [hv_lone_ndiff, hv_ptap], text: n+ diffusion spacing across a p+ tap in hvi}
hvpoly.13: {value: 0.5, width: gate_side & hvi, text: gate length in hvi}
hvpoly.14: {straddle: [gate, hvi], text: a gate crosses the edge of hvi}
hvntm.1: {value: 0.7, width: hvntm, text: hvntm width}
hvntm.2: {value: 0.7, space: hvntm, text: hvntm spacing}
hvntm.3:
  value: 0.185
  enclosure: [hvntm, ndiff_edge & hvi]
  text: hvntm around n+ diffusion in hvi
  tolerated:
    where: apart(hv_ndiff, hvntm)
    why: The foundry generates hvntm where none is drawn
hvntm.4: {value: 0.185, separation: [hvntm, ndiff - hvi], text: hvntm to n+ diffusion outside hvi}
hvntm.5: {value: 0.185, separation: [hvntm, pdiff], text: hvntm to p+ diffusion}
hvntm.6a: {value: 0.185, gap: [hvntm, ptap_edge], text: hvntm to p+ tap}
hvntm.6b: {forbidden: hvntm & ptap, text: hvntm overlaps a p+ tap}
hvntm.10: {forbidden: "apart(hvntm, hvi)", text: hvntm lies outside hvi}

# Layers that the shuttles do not offer
tunm.CON.1: {forbidden: tunm, text: tunm is not allowed on a shuttle}
rdl.CON.1: {forbidden: rdl, text: rdl is not allowed on a shuttle}
moduleCut.1: {forbidden: areaid.mt, text: areaid.mt is for the foundry's use only}

# Latch-up: from the centre of a tap's licon, through the same well, in steps that cannot jump another well.
# The published tables have no latch-up rules, so these are Magic's.
LU.2:
  value: 15.0
  text: "latch-up: n+ diffusion is too far from a substrate tap"
  reach: [ndiff - dnwell, (tap_licon & ptap) - dnwell, outside(nwell | dnwell)]
  with: {step: 0.84, start: 0.085}
LU.2.1:
  value: 15.0
  text: "latch-up: n+ diffusion in an isolated p-well is too far from a tap of that well"
  reach: [ndiff & dnwell, tap_licon & ptap & dnwell, dnwell - nwell]
  with: {step: 0.84, start: 0.085}
LU.3:
  value: 15.0
  text: "latch-up: p+ diffusion is too far from a tap of its n-well"
  reach: [pdiff, tap_licon & ntap, nwell]
  with: {step: 0.84, start: 0.085}

# Antennas (table Ig): the side walls of a conductor, or the area of cuts, over the area of the gates that they reach
# when they are etched. A diode raises the limit by its `bonus`, and by `per_area` for each µm².
ar.poly.1: {value: 50, antenna: poly, with: {thickness: 0.18}, text: poly antenna ratio}
ar.licon.1: {value: 3, antenna: licon, text: licon antenna ratio}
ar.li.1: {value: 75, antenna: li1, with: {thickness: 0.1, per_area: 450}, text: li1 antenna ratio}
ar.mcon.1: {value: 3, antenna: mcon, with: {per_area: 18}, text: mcon antenna ratio}
ar.met1.1: {value: 400, antenna: met1, with: {thickness: 0.35, per_area: 400, bonus: 2200}, text: met1 antenna ratio}
ar.via.1:
  value: 6
  antenna: via
  with: {per_area: 36}
  text: via antenna ratio
  tolerated:
    where: gate_on_pin
    at_most: 12
    why: Shuttles accept this on a net that goes to a met4 pin
ar.met2.1:
  value: 400
  antenna: met2
  with: {thickness: 0.35, per_area: 400, bonus: 2200}
  text: met2 antenna ratio
  tolerated: &tile_input
    where: gate_on_pin
    at_most: 3500
    why: Shuttles accept this on a net that goes to a met4 pin
ar.via2.1: {value: 6, antenna: via2, with: {per_area: 36}, text: via2 antenna ratio}
ar.met3.1: {value: 400, antenna: met3, with: {thickness: 0.8, per_area: 400, bonus: 2200}, text: met3 antenna ratio,
            tolerated: *tile_input}
ar.via3.1: {value: 6, antenna: wiring_via3, with: {per_area: 36}, text: via3 antenna ratio}
ar.met4.1: {value: 400, antenna: met4, with: {thickness: 0.8, per_area: 400, bonus: 2200}, text: met4 antenna ratio,
            tolerated: *tile_input}
ar.via4.1: {value: 6, antenna: wiring_via4, with: {per_area: 36}, text: via4 antenna ratio}
ar.met5.1: {value: 400, antenna: met5, with: {thickness: 1.2, per_area: 400, bonus: 2200}, text: met5 antenna ratio}
