// The Graphcore IPU's generator: 64 bits a cycle, from the cycle after `load`. The output function has no carry chain.
module xoroshiro128aox (
    input wire clock,
    input wire load,
    input wire [127:0] seed,
    output wire [63:0] word
);
  wire [63:0] s0, s1;
  xoroshiro128_state state (.clock(clock), .load(load), .seed(seed), .s0(s0), .s1(s1));

  wire [63:0] both = s0 & s1;
  assign word = s0 ^ s1 ^ ({both[62:0], both[63]} | {both[61:0], both[63:62]});
endmodule
