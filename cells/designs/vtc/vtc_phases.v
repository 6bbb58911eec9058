// The phases of four integrators, a quarter of a period apart, and of their converter. A period has 16 clocks.
//
//   an integrator   slot 0: transfer, zero    1: clear, zero    2 to 8: straight    9 to 15: crossed
//   the converter   slot 0: takes a charge    1 and 2: ramp     3: precharge        and so on for the next channel

module vtc_phases (
    input clk,
    input rst_n,            // asynchronous; holds slot 0 of channel 0, and zeroes and empties everything
    output [3:0] zero,
    output [3:0] straight,
    output [3:0] crossed,
    output [3:0] transfer,
    output [3:0] clear,
    output ramp,
    output idle,            // not ramp
    output precharge
);
    // A Johnson counter: one bit moves at a time, so no phase has a glitch.
    reg [7:0] ring;
    wire [15:0] begun = {~ring, ring};  // bit n is high in the eight slots from slot n + 1
    wire [3:0] ramps, precharges;
    wire late;

    // The second term empties a ring that holds more than one run of ones.
    always @(posedge clk or negedge rst_n)
        if (!rst_n) ring <= 0;
        else ring <= !ring[7] && !ring[0] ? 1 : {ring[6:0], ~ring[7]};

    function during(input [15:0] state, input integer first, input integer slots);
        during = state[(first + 15) % 16] & ~state[(first + slots + 15) % 16];
    endfunction

    genvar k;
    for (k = 0; k < 4; k = k + 1) begin : channel
        assign zero[k] = during(begun, 4 * k, 2) | ~rst_n;
        assign straight[k] = during(begun, 4 * k + 2, 7) & rst_n;
        assign crossed[k] = during(begun, 4 * k + 9, 7) & rst_n;
        assign transfer[k] = during(begun, 4 * k, 1) & ~late;
        assign clear[k] = during(begun, 4 * k + 1, 1) | ~rst_n;
        assign ramps[k] = during(begun, 4 * k + 1, 2);
        assign precharges[k] = during(begun, 4 * k + 3, 1);
    end
    assign ramp = |ramps;
    assign idle = ~ramp;
    assign precharge = |precharges | ~rst_n;
    clock_delay wait_for_precharge (.in(precharge), .out(late));
endmodule
