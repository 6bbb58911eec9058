// Not dlygate4sd3, whose long PMOS has no valid model at the slow corner.
module clock_delay #(parameter STAGES = 5) (input in, output out);
    wire [STAGES:0] tap;

    assign tap[0] = in;
    sky130_fd_sc_hd__clkdlybuf4s50_1 stage[STAGES-1:0] (.A(tap[STAGES-1:0]), .X(tap[STAGES:1]));
    sky130_fd_sc_hd__buf_4 drive (.A(tap[STAGES]), .X(out));
endmodule
