// xoroshiro128+: 64 bits a cycle, from the cycle after `load`.
module xoroshiro128plus (
    input wire clock,
    input wire load,
    input wire [127:0] seed,
    output wire [63:0] word
);
  wire [63:0] s0, s1;
  xoroshiro128_state state (.clock(clock), .load(load), .seed(seed), .s0(s0), .s1(s1));

  assign word = s0 + s1;
endmodule
