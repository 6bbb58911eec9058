"""The Verilog black box of a shipped design."""

from ranvier.flow.frames.plan import BIT, Tapeout

# Those of Verilog and SystemVerilog. `ref`, `input` and `final` are natural names for a port.
_KEYWORDS = """
accept_on alias always always_comb always_ff always_latch and assert assign assume automatic before begin bind bins
binsof bit break buf bufif0 bufif1 byte case casex casez cell chandle checker class clocking cmos config const
constraint context continue cover covergroup coverpoint cross deassign default defparam design disable dist do edge
else end endcase endchecker endclass endclocking endconfig endfunction endgenerate endgroup endinterface endmodule
endpackage endprimitive endprogram endproperty endsequence endspecify endtable endtask enum event eventually expect
export extends extern final first_match for force foreach forever fork forkjoin function generate genvar global highz0
highz1 if iff ifnone ignore_bins illegal_bins implements implies import incdir include initial inout input inside
instance int integer interconnect interface intersect join join_any join_none large let liblist library local
localparam logic longint macromodule matches medium modport module nand negedge nettype new nexttime nmos nor
noshowcancelled not notif0 notif1 null or output package packed parameter pmos posedge primitive priority program
property protected pull0 pull1 pulldown pullup pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase
randsequence rcmos real realtime ref reg reject_on release repeat restrict return rnmos rpmos rtran rtranif0 rtranif1
s_always s_eventually s_nexttime s_until s_until_with scalared sequence shortint shortreal showcancelled signed small
soft solve specify specparam static string strong strong0 strong1 struct super supply0 supply1 sync_accept_on
sync_reject_on table tagged task this throughout time timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 triand
trior trireg type typedef union unique unique0 unsigned until until_with untyped use uwire var vectored virtual void
wait wait_order wand weak weak0 weak1 while wildcard wire with within wor xnor xor
"""


def black_box(tapeout: Tapeout) -> str:
    """Its text is made of checked names alone."""
    buses: dict[str, list[int]] = {}
    directions = {}
    for pin in tapeout.pins:
        name, bit = found.groups() if (found := BIT.fullmatch(pin.name)) else (pin.name, "")
        buses.setdefault(name, []).extend([int(bit)] if bit else [])
        directions[name] = pin.direction
    ports = (
        f"    {directions[name]} wire {f'[{max(bits)}:{min(bits)}] ' if bits else ''}{_escaped(name)}"
        for name, bits in buses.items()
    )
    lines = ["`default_nettype none", "", "(* blackbox *)", f"module {_escaped(tapeout.top)} (", ",\n".join(ports)]
    return "\n".join([*lines, ");", "endmodule", "", "`default_nettype wire", ""])


def _escaped(name: str) -> str:
    return f"\\{name} " if name in _KEYWORDS.split() or not name.isidentifier() else name
