// Half of the pulse encoder. Its mirror image has `own` and `other` exchanged, so that both pulses are alike.
//
// An edge on `own` gives one pulse. The other half's window, which begins before its pulse and ends after it, blanks this
// one. Two close edges thus give two equally short pulses, whose width is the time between the edges.

module pulse_encoder (
    input own,
    input other,
    input idle,    // stands in for an edge that has not come, so that every pulse has its opposite
    output pulse
);
    localparam OPEN = 3, CLOSE = 6, LAST = 6;  // taps; the even ones fall and the odd ones rise, one after the other
    wire [CLOSE:0] mine;
    wire [LAST:0] theirs;
    wire clear, wanted, unwanted;

    edge_line #(CLOSE) own_line (.in(own), .idle(idle), .tap(mine));
    edge_line #(LAST) other_line (.in(other), .idle(idle), .tap(theirs));
    lvt_nand2_1 window (.A(theirs[1]), .B(theirs[LAST]), .Y(clear));
    lvt_nand3_1 cut (.A(mine[OPEN]), .B(mine[CLOSE]), .C(clear), .Y(unwanted));
    lvt_inv_1 turn (.A(unwanted), .Y(wanted));
    lvt_buf_4 drive (.A(wanted), .Y(pulse));
endmodule

module edge_line #(parameter LAST = 1) (input in, input idle, output [LAST:0] tap);
    wire ended;

    lvt_nor2_1 either (.A(in), .B(idle), .Y(ended));
    lvt_buf_1 sharpen (.A(ended), .Y(tap[0]));
    lvt_inv_1 stage[LAST-1:0] (.A(tap[LAST-1:0]), .Y(tap[LAST:1]));
endmodule
