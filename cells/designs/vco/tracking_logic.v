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
    // This moves two flip-flops after an edge of oscp, and the counter takes it at the next.
    lvt_dfr_1 sign (.CLK(p_came), .D(n_came), .RESET_B(rst_n), .Q(behind));

    // A bit toggles if all below it are ones on the way up, or zeros on the way down. The sign comes late, so named gates
    // bring it in last: synthesis would put it at the head of the carry chain, which then misses the next clock.
    reg [BITS-1:0] count;
    wire [BITS:0] ones, zeros;
    wire [BITS-1:0] rising_n, falling_n, toggle;
    wire may_rise, may_fall;
    genvar n;
    for (n = 0; n <= BITS; n = n + 1) begin : below
        assign ones[n] = &(count | {BITS{1'b1}} << n);
        assign zeros[n] = &(~count | {BITS{1'b1}} << n);
    end
    lvt_buf_4 way[1:0] (.A({~behind & ~ones[BITS], behind & ~zeros[BITS]}), .Y({may_rise, may_fall}));
    lvt_nand2_1 rise[BITS-1:0] (.A(ones[BITS-1:0]), .B({BITS{may_rise}}), .Y(rising_n));
    lvt_nand2_1 fall[BITS-1:0] (.A(zeros[BITS-1:0]), .B({BITS{may_fall}}), .Y(falling_n));
    lvt_nand2_1 either_way[BITS-1:0] (.A(rising_n), .B(falling_n), .Y(toggle));
    wire tick;  // a buffer of its own, or the detector would wait behind the one that synthesis adds
    lvt_buf_4 clock (.A(oscp), .Y(tick));
    always @(posedge tick or negedge rst_n)
        if (!rst_n) count <= 1 << BITS - 1;
        else count <= count ^ toggle;

    lvt_buf_4 drive[2*BITS+3:0] (
        .A({p_came, n_came, count, ~count, ~rst_n, rst_n}),
        .Y({up, down, code, code_n, reset, run})
    );
endmodule
