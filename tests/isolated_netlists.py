"""Netlists whose NMOS need p-wells of their own, each with the rest of its spec."""

import random
import re

from own_netlists import RES, N, P, random_netlist

THICK_N, THICK_P = "sky130_fd_pr__nfet_g5v0d10v5", "sky130_fd_pr__pfet_g5v0d10v5"
ONE_SUPPLY, TWO_GROUNDS = "supplies: {vdd: 1.8V, vss: 0V}\n", "supplies: {vdd: 1.8V, vss: 0V, dvss: 0V}\n"
TWO_DOMAINS = "supplies: {vdd: 3.3V, vss: 0V, dvdd: 1.8V, dvss: 0V}\n"

PAIR_ON_ITS_TAIL = f"""
.subckt own inp inn out bias vdd vss
XM1 x inp tail tail {N} W=8 L=0.5 nf=4
XM2 out inn tail tail {N} W=8 L=0.5 nf=4
XM3 x x vdd vdd {P} W=8 L=1 nf=2
XM4 out x vdd vdd {P} W=8 L=1 nf=2
XM5 tail bias vss vss {N} W=4 L=1 nf=2
XM6 bias bias vss vss {N} W=4 L=1 nf=2
.ends"""

DEGENERATED_PAIR = f"""
.subckt own inp inn outp outn bias vdd vss
XM1 outn inp sp sp {N} W=8 L=0.5 nf=4
XM2 outp inn sn sn {N} W=8 L=0.5 nf=4
XR1 sp tail vss {RES} L=4
XR2 sn tail vss {RES} L=4
XM3 outn bias vdd vdd {P} W=8 L=1 nf=2
XM4 outp bias vdd vdd {P} W=8 L=1 nf=2
XM5 tail bias vss vss {N} W=4 L=1 nf=2
.ends"""

FOLLOWER = f"""
.subckt own in out vdd vss
XM1 vdd in out out {N} W=8 L=0.5 nf=4
XM2 out in vss vss {N} W=1 L=2
.ends"""

CELLS_ON_A_SECOND_GROUND = f"""
.subckt own a b y vdd vss dvdd dvss
XM1 n a vss vss {THICK_N} W=80 L=2 nf=8
XR1 n vdd vss {RES} L=20
XM2 m n dvss dvss {THICK_N} W=1 L=0.5
XR2 m dvdd dvss {RES} L=20
X1 m b dvss dvss dvdd dvdd z sky130_fd_sc_hd__nand2_1
X2 z dvss dvss dvdd dvdd y sky130_fd_sc_hd__inv_2
.ends"""

NO_SUPPLY = f"""
.subckt own in out sub
XM1 in in mid mid {THICK_N} W=2 L=0.5
XM2 mid mid out out {THICK_N} W=2 L=0.5
.ends"""

OTHER_DEVICES = """
.subckt own a b y vdd vss dvss
XQ1 vss vss a sky130_fd_pr__pnp_05v5_W0p68L0p68
XM1 vdd a y y sky130_fd_pr__nfet_05v0_nvt W=2 L=1
XM2 y b dvss dvss sky130_fd_pr__nfet_03v3_nvt W=20 L=0.5 nf=4
XD1 dvss b sky130_fd_pr__diode_pw2nd_11v0 area=1e12 perim=4e6
XD2 b vdd sky130_fd_pr__diode_pw2nd_05v5 area=1e12 perim=4e6
XR1 a b dvss sky130_fd_pr__res_generic_nd W=1 L=10
.ends"""

THIN_ON_A_HIGH_SUPPLY = f"""
.subckt own a b y z vdd vss dvdd dvss
XM1 tail a vdd vdd {P} W=2 L=1
XM2 m a tail tail {P} W=4 L=0.5 nf=2
XM3 y b tail tail {P} W=4 L=0.5 nf=2
XM4 m b vss vss {N} W=1 L=0.5
XM5 z a dvdd dvdd {P} W=1 L=0.15
XM6 z a vss vss {N} W=1 L=0.15
XM7 k b vdd vdd {P} W=1 L=0.15
XM8 k b vss vss {N} W=1 L=0.15
XD1 a vdd sky130_fd_pr__diode_pd2nw_05v5 area=1e12 perim=4e6
XR1 y dvss vss {RES} L=4
.ends"""

CASES = {
    "pair_on_its_tail": (PAIR_ON_ITS_TAIL, ONE_SUPPLY),
    "degenerated_pair": (DEGENERATED_PAIR, ONE_SUPPLY),
    "follower": (FOLLOWER, ""),
    "cells_on_a_second_ground": (CELLS_ON_A_SECOND_GROUND, TWO_DOMAINS),
    "other_devices": (OTHER_DEVICES, TWO_GROUNDS.replace("1.8V", "3.3V")),
    "no_supply": (NO_SUPPLY, "constraints: {substrate: sub}\n"),
}


def random_isolated(seed):
    """A random netlist in which some NMOS and resistors move to a second ground, and some bodies to their sources.

    Devices with the same type and size move together, so that pairs and mirrors stay whole. Every other netlist has
    a second supply too, and the first is then 3.3 V.
    """
    header, *cards, end = random_netlist(seed).splitlines()
    has_two = seed % 2
    cards += [f"XMa n0 n1 dvss dvss {N} W=1 L=0.15", f"XMb n0 n1 dvdd dvdd {P} W=1 L=0.15"][: 1 + has_two]
    for n, card in enumerate(cards[2:], 2):
        words, way = card.split(), random.Random(f"{seed}{card.partition('sky130')[2]}").random()
        if way < 0.3:
            cards[n] = re.sub(r"\bvss\b", "dvss", re.sub(r"\bvdd\b", "dvdd", card) if has_two else card)
        elif way < 0.55 and "nfet" in card:
            cards[n] = " ".join((*words[:4], words[3], *words[5:]))
    header += " dvss" + " dvdd" * has_two
    return "\n".join((header, *cards, end, "")), TWO_DOMAINS if has_two else TWO_GROUNDS
