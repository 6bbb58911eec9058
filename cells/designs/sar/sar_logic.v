// Successive approximation with monotonic switching. A conversion takes BITS + 2 clocks: two sample, and each of the
// others decides a bit, from the highest. The DAC settles while clk is high, and the comparator decides while it is low.

module sar_logic #(parameter BITS = 8) (
    input clk,
    input rst_n,             // asynchronous; holds the first clock of sampling
    input above,             // the comparator's answer. It ends after compare does, so the rising edge of clk catches it
    output sample,
    output hold,             // not sample
    output compare,
    output [BITS-2:0] lowp,  // each falls once, to lift its side by the weight of the bit above it
    output [BITS-2:0] lown,
    output reg [BITS-1:0] code  // offset binary; whole while sample is high
);
    // Ones fill it from the top, and a one at the bottom empties it. So it recovers from any state within a conversion.
    reg [BITS:0] begun;
    wire [BITS-2:0] done = begun[BITS-2:0];  // done[n] is for bit n + 1
    wire [BITS-1:0] deciding = begun[BITS-1:0] & ~{done, 1'b0};

    always @(posedge clk or negedge rst_n)
        if (!rst_n) begin
            begun <= 0;
            code <= 0;
        end else begin
            begun <= begun[0] ? 0 : {1'b1, begun[BITS:1]};
            code <= code & ~deciding | {BITS{above}} & deciding;
        end

    assign hold = begun[BITS-1];
    assign sample = ~hold;
    assign compare = hold & ~clk;
    assign lowp = ~(done & ~code[BITS-1:1]);
    assign lown = ~(done & code[BITS-1:1]);
endmodule
