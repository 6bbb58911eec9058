// Non-overlapping phases for bottom-plate sampling. Each clock period is one slot; δ is about 3 ns.
//
//   after clk rises      0: early falls      δ: phi falls      2δ: reset rises, and the next slot starts
//   after clk falls      0: reset falls      δ: phi rises      2δ: early rises

module phase_generator #(parameter PHASES = 10) (
    input clk,
    input rst_n,                // asynchronous; the first rising edge after it starts slot 0
    output [PHASES-1:0] phi,    // the second half of its own slot
    output [PHASES-1:0] early,  // the second half of every other slot; falls before phi does
    output reset                // the first half of every slot
);
    wire [PHASES-1:0] phi_weak, early_weak;
    wire reset_weak;

    phase_ring #(PHASES) ring (.clk(clk), .rst_n(rst_n), .slot(), .phi(phi_weak), .early(early_weak), .gap(reset_weak));
    sky130_fd_sc_hd__buf_8 drive[2*PHASES:0] (.A({phi_weak, early_weak, reset_weak}), .X({phi, early, reset}));
endmodule

// Three slots for one sampler with two inputs: hold in slot 0, then sample the first input, then the second.
module phase_generator2 (
    input clk,
    input rst_n,
    output phi1,
    output phi2,
    output phih,
    output phis,   // with phi1 and with phi2; falls before each
    output reset   // all but slot 0
);
    wire [2:0] slot, phi, early;

    phase_ring #(3) ring (.clk(clk), .rst_n(rst_n), .slot(slot), .phi(phi), .early(early), .gap());
    sky130_fd_sc_hd__buf_8 drive[4:0] (.A({phi, early[0], ~slot[0]}), .X({phi2, phi1, phih, phis, reset}));
endmodule

module phase_ring #(parameter PHASES = 3) (
    input clk,
    input rst_n,
    output reg [PHASES-1:0] slot,
    output [PHASES-1:0] phi,
    output [PHASES-1:0] early,
    output gap
);
    wire d1, d2;  // the clock, δ and 2δ later

    phase_delay first (.in(clk), .out(d1));
    phase_delay second (.in(d1), .out(d2));

    // A one enters only when all others have left, so any state is one-hot within PHASES - 1 clocks.
    // The ring moves while d1 and d2 hold phi and early low, so neither can glitch. Its clock falls with clk, where a
    // simulator takes short steps anyway: a long step across either edge would lose a flip-flop's state.
    always @(posedge gap or negedge rst_n)
        if (!rst_n) slot <= 0;
        else slot <= {slot[PHASES-2:0], ~|slot[PHASES-2:0]};

    assign phi = slot & {PHASES{~d1}};
    assign early = ~slot & {PHASES{~clk & ~d2}};
    assign gap = clk & d2;
endmodule

// Many short gates. In a delay cell with long ones, the gate's capacitance lifts the inner nets 0.3 V above the supply.
module phase_delay #(parameter STAGES = 13) (input in, output out);
    wire [STAGES:0] tap;

    assign tap[0] = in;
    sky130_fd_sc_hd__dlygate4sd1_1 stage[STAGES-1:0] (.A(tap[STAGES-1:0]), .X(tap[STAGES:1]));
    sky130_fd_sc_hd__buf_4 drive (.A(tap[STAGES]), .X(out));
endmodule
