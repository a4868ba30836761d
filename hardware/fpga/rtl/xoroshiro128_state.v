// The state of Blackman and Vigna's xoroshiro128, with the constants 55, 14 and 36. It steps in every cycle, unless
// `load` replaces it by `seed`, which is {s1, s0} and not zero.
module xoroshiro128_state (
    input wire clock,
    input wire load,
    input wire [127:0] seed,
    output reg [63:0] s0,
    output reg [63:0] s1
);
  wire [63:0] mixed = s0 ^ s1;
  wire [63:0] next_s0 = {s0[8:0], s0[63:9]} ^ mixed ^ {mixed[49:0], 14'b0};
  wire [63:0] next_s1 = {mixed[27:0], mixed[63:28]};

  always @(posedge clock) {s1, s0} <= load ? seed : {next_s1, next_s0};
endmodule
