// The converter's logic, with that of the multiplexer and the programmable amplifier ahead of it.
// The multiplexer moves on a clock after a sample is taken, so the next one settles while this one is converted.

module scan_logic #(parameter BITS = 8, parameter CHANNELS = 8) (
    input clk,
    input rst_n,
    input above,
    input scan,                              // each channel in turn, with no filter; otherwise parked on `channel`
    input spike,                             // `channel` has the high gain, and when parked the band for spikes
    input [$clog2(CHANNELS)-1:0] channel,
    output reg [$clog2(CHANNELS)-1:0] slot,  // whose code it is, while sample is high
    output [CHANNELS-1:0] select,
    output high,
    output low,
    output spike_band,
    output field_band,
    output untuned,
    output reg clear,                        // in a scan, a clock between two channels, in which none is selected
    output flush,                            // in a scan, the first half clock of sampling
    output sample,
    output hold,
    output compare,
    output [BITS-2:0] lowp,
    output [BITS-2:0] lown,
    output [BITS-1:0] code
);
    sar_logic #(.BITS(BITS)) converter (
        .clk(clk), .rst_n(rst_n), .above(above), .sample(sample), .hold(hold), .compare(compare),
        .lowp(lowp), .lown(lown), .code(code)
    );

    reg sampled, begun;  // sample, a clock and half a clock later
    wire [$clog2(CHANNELS)-1:0] chosen = !scan ? channel : slot >= CHANNELS - 1 ? 0 : slot + 1;

    always @(posedge clk or negedge rst_n)
        if (!rst_n) begin
            sampled <= 0;
            clear <= 0;
            slot <= CHANNELS - 1;
        end else begin
            sampled <= sample;
            clear <= scan & sampled & hold;
            if (sampled & hold) slot <= chosen;
        end

    always @(negedge clk or negedge rst_n)
        if (!rst_n) begun <= 1;
        else begun <= sample;

    assign flush = scan & sample & ~begun;
    assign select = clear ? 0 : 1 << chosen;
    assign high = spike & chosen == channel;
    assign low = ~high;
    assign spike_band = ~scan;
    assign field_band = ~scan & ~spike;
    assign untuned = scan | ~spike;
endmodule
