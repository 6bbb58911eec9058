// What tracking_logic does, with a counter whose carries look ahead. Synthesis gives a ripple, which is a third slower.

module lookahead_logic (
    input rst_n,          // asynchronous; holds the middle code
    input oscp,           // also the counter's clock
    input oscn,
    output up,            // high from an edge of oscp until just after both have had one
    output down,          // likewise, of oscn
    output [8:0] code,    // offset binary. It rises while oscp leads, and stops at either end
    output [8:0] code_n,
    output reset,
    output run            // not reset
);
    wire p_came, n_came, behind, tick;
    detector detector (rst_n, oscp, oscn, p_came, n_came, behind);

    reg [8:0] count;
    wire [8:0] rising_n, falling_n, toggle, set_n, stays_n, next;
    carries rise (.way(~behind), .bits(count), .toggle_n(rising_n));
    carries fall (.way(behind), .bits(~count), .toggle_n(falling_n));
    lvt_nand2_1 either_way[8:0] (.A(rising_n), .B(falling_n), .Y(toggle));
    lvt_nand2_1 set[8:0] (.A(toggle), .B(~count), .Y(set_n));
    lvt_nand3_1 stay[8:0] (.A(rising_n), .B(falling_n), .C(count), .Y(stays_n));
    lvt_nand2_1 choose[8:0] (.A(set_n), .B(stays_n), .Y(next));
    lvt_buf_4 clock (.A(oscp), .Y(tick));
    always @(posedge tick or negedge rst_n)
        if (!rst_n) count <= 256;
        else count <= next;

    // The low bits have little to drive, and small buffers leak less.
    lvt_buf_1 light[11:0] (.A({count[5:0], ~count[5:0]}), .Y({code[5:0], code_n[5:0]}));
    lvt_buf_4 drive[9:0] (
        .A({p_came, n_came, count[8:6], ~count[8:6], ~rst_n, rst_n}),
        .Y({up, down, code[8:6], code_n[8:6], reset, run})
    );
endmodule

// Each flip-flop notes an edge, and the later one clears both. `behind` is high if that was the edge of oscp.
module detector (input rst_n, input oscp, input oscn, output p_came, output n_came, output behind);
    wire both_n, cleared;
    wire [1:0] keep;  // one each, since an edge that comes during the clearing is lost
    lvt_dfr_1 first[1:0] (.CLK({oscp, oscn}), .D(2'b11), .RESET_B(keep), .Q({p_came, n_came}));
    lvt_nand2_1 clearing[1:0] (.A({p_came, both_n}), .B({n_came, rst_n}), .Y({both_n, cleared}));
    lvt_inv_1 clear[1:0] (.A({2{cleared}}), .Y(keep));
    lvt_dfr_1 sign (.CLK(p_came), .D(n_came), .RESET_B(rst_n), .Q(behind));
endmodule

// While `way` is high, a bit toggles if all below it are ones, unless all nine are. The bits lie in groups of three.
// There is no NOR, since PMOS in series would be the slowest gate of all.
module carries (input way, input [8:0] bits, output [8:0] toggle_n);
    wire [2:0] full_n, full, into;
    genvar n;
    for (n = 0; n < 3; n = n + 1) begin : group
        lvt_nand3_1 all (.A(bits[3*n]), .B(bits[3*n+1]), .C(bits[3*n+2]), .Y(full_n[n]));
        lvt_inv_1 is_full (.A(full_n[n]), .Y(full[n]));
        lvt_inv_1 first (.A(toggle_n[3*n]), .Y(into[n]));
        lvt_nand2_1 second (.A(into[n]), .B(bits[3*n]), .Y(toggle_n[3*n+1]));
        lvt_nand3_1 third (.A(into[n]), .B(bits[3*n]), .C(bits[3*n+1]), .Y(toggle_n[3*n+2]));
    end
    wire room, top_may_n, top_may;
    lvt_nand3_1 has_room (.A(full[0]), .B(full[1]), .C(full[2]), .Y(room));
    lvt_nand2_1 low (.A(way), .B(room), .Y(toggle_n[0]));
    lvt_nand3_1 middle (.A(way), .B(room), .C(full[0]), .Y(toggle_n[3]));
    lvt_nand2_1 top_room (.A(way), .B(full_n[2]), .Y(top_may_n));
    lvt_inv_1 top_way (.A(top_may_n), .Y(top_may));
    lvt_nand3_1 top (.A(top_may), .B(full[1]), .C(full[0]), .Y(toggle_n[6]));
endmodule
