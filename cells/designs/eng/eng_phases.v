// The phases of two channels that share a charge amplifier. A cycle has 20 slots, each one period of clk.
//
//   slot 0    slot 17 − delay    slot 18                 slot 19
//   reset     transfer1          reset, unless adding    transfer2
//
// Channel 1 follows its input in every slot but that of its transfer, and channel 2 in all but the last two. So channel 1
// is sampled delay + 1 slots before channel 2. Read it as slot 17 ends, and channel 2 or the sum as slot 19 ends.

module eng_phases (
    input clk,
    input rst_n,        // asynchronous; holds slot 0
    input [3:0] delay,
    input add,          // keep channel 1's charge for channel 2's to join
    output sample1,
    output sample2,
    output transfer1,
    output transfer2,
    output reset
);
    reg [4:0] slot;
    reg first, held, second, empty;  // from flip-flops, so that no phase has a glitch
    wire [4:0] next = slot >= 19 ? 0 : slot + 1;

    always @(posedge clk or negedge rst_n)
        if (!rst_n) {slot, first, held, second, empty} <= 1;
        else begin
            slot <= next;
            first <= next == 5'd17 - delay;
            held <= next >= 18;
            second <= next == 19;
            empty <= next == 0 || next == 18 && !add;
        end

    // Every switch opens at once and closes late, so no two overlap.
    wire [4:0] wanted = {~first, ~held, first, second, empty};
    wire [4:0] late;
    clock_delay wait_for_others[4:0] (.in(wanted), .out(late));
    assign {sample1, sample2, transfer1, transfer2, reset} = wanted & late;
endmodule
