// The phases of two channels that share a charge amplifier. A cycle has 20 slots, each one period of clk.
//
//   slot 0    slot 17 − delay    slot 18                 slot 19
//   reset     transfer1          reset, unless adding    transfer2
//
// Channel 1 follows its input for APERTURE slots before its transfer, and channel 2 for as many before slot 18. So channel 1
// is sampled delay + 1 slots before channel 2. Read it as slot 17 ends, and channel 2 or the sum as slot 19 ends.

module eng_phases #(parameter APERTURE = 18, STRONG = 0) (
    input clk,
    input rst_n,        // asynchronous; holds slot 0, with both channels following, so that no plate floats
    input [3:0] delay,
    input add,          // keep channel 1's charge for channel 2's to join
    output sample1,
    output sample2,
    output transfer1,
    output transfer2,
    output reset
);
    reg [4:0] slot;
    reg away1, away2, first, second, empty;  // from flip-flops, so that no phase has a glitch
    wire [4:0] next = slot >= 19 ? 0 : slot + 1;
    wire [5:0] ahead = next + delay;  // channel 1's own count, which runs on past the end of a cycle

    always @(posedge clk or negedge rst_n)
        if (!rst_n) {slot, away1, away2, first, second, empty} <= 1;
        else begin
            slot <= next;
            away1 <= !(ahead + APERTURE >= 17 && ahead < 17 || ahead + APERTURE >= 37);
            away2 <= !(next + APERTURE >= 18 && next < 18);
            first <= ahead == 17;
            second <= next == 19;
            empty <= next == 0 || next == 18 && !add;
        end

    // Every switch opens at once and closes late, so no two overlap.
    wire [4:0] wanted = {~away1, ~away2, first, second, empty};
    wire [4:0] late;
    closing_delay wait_for_others[4:0] (.in(wanted), .out(late));
    wire [4:0] timed = wanted & late;

    // On long wires, one phase's edge would hold a weakly driven neighbour beyond the supplies.
    if (STRONG) sky130_fd_sc_hd__buf_4 drive[4:0] (.A(timed), .X({sample1, sample2, transfer1, transfer2, reset}));
    else assign {sample1, sample2, transfer1, transfer2, reset} = timed;
endmodule

// Short gates. In a delay cell with long ones, the gate's capacitance lifts the inner nets 0.3 V above the supply.
module closing_delay #(parameter STAGES = 5) (input in, output out);
    wire [STAGES:0] tap;

    assign tap[0] = in;
    sky130_fd_sc_hd__dlygate4sd1_1 stage[STAGES-1:0] (.A(tap[STAGES-1:0]), .X(tap[STAGES:1]));
    assign out = tap[STAGES];
endmodule
