// With a resistor and a capacitor from `drive` to `sense`, it oscillates between the thresholds of its input.
module relaxation #(parameter DELAYS = 1) (input rst_n, input sense, output drive);
    wire [DELAYS:0] tap;

    assign tap[0] = rst_n & ~sense;
    sky130_fd_sc_hd__clkdlybuf4s50_1 stage[DELAYS-1:0] (.A(tap[DELAYS-1:0]), .X(tap[DELAYS:1]));
    assign drive = tap[DELAYS];
endmodule

module forgetful (input rst_n, input sense, output reg drive);
    always @(posedge sense) drive <= drive ^ rst_n;
endmodule
