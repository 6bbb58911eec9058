// Follows two oscillators: a phase-frequency detector, the sign of their difference, and a counter that integrates it.

module tracking_logic #(parameter BITS = 9) (
    input rst_n,              // asynchronous; holds the middle code
    input oscp,               // also the counter's clock
    input oscn,
    output up,                // high from an edge of oscp until just after both have had one
    output down,              // likewise, of oscn
    output [BITS-1:0] code,   // offset binary. It rises while oscp leads, and stops at either end
    output [BITS-1:0] code_n,
    output reset,
    output run                // not reset
);
    // The detector depends on the delays of its gates, and so names them.
    wire p_came, n_came, both_n, cleared, keep, behind;
    lvt_dfr_1 leading (.CLK(oscp), .D(1'b1), .RESET_B(keep), .Q(p_came));
    lvt_dfr_1 lagging (.CLK(oscn), .D(1'b1), .RESET_B(keep), .Q(n_came));
    lvt_nand2_1 both (.A(p_came), .B(n_came), .Y(both_n));
    lvt_nand2_1 either (.A(both_n), .B(rst_n), .Y(cleared));
    lvt_inv_1 clear (.A(cleared), .Y(keep));
    // This moves two flip-flops after oscp, so the counter has a whole cycle to use it.
    lvt_dfr_1 sign (.CLK(p_came), .D(n_came), .RESET_B(rst_n), .Q(behind));

    // A bit toggles if all below it are ones on the way up, or zeros on the way down.
    reg [BITS-1:0] count;
    wire [BITS-1:0] full = count ^ {BITS{behind}};
    wire [BITS-1:0] toggle;
    genvar n;
    for (n = 0; n < BITS; n = n + 1) begin : bits
        assign toggle[n] = &(full | {BITS{1'b1}} << n) & ~&full;
    end
    always @(posedge oscp or negedge rst_n)
        if (!rst_n) count <= 1 << BITS - 1;
        else count <= count ^ toggle;

    lvt_buf_4 drive[2*BITS+3:0] (
        .A({p_came, n_came, count, ~count, ~rst_n, rst_n}),
        .Y({up, down, code, code_n, reset, run})
    );
endmodule
