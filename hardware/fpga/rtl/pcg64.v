// O'Neill's pcg64 (XSL-RR 128/64): 64 bits a cycle. The word belongs to the present state, and the generator's first
// output to the state after a step, so its outputs begin two cycles after `load`.
module pcg64 #(
    parameter [127:0] INCREMENT = 128'h6d  // odd; it selects the sequence
) (
    input wire clock,
    input wire load,
    input wire [127:0] seed,
    output wire [63:0] word
);
  localparam [127:0] MULTIPLIER = 128'h2360ed051fc65da4_4385df649fccf645;

  reg [127:0] state;
  always @(posedge clock) state <= load ? seed : state * MULTIPLIER + INCREMENT;

  // A rotation to the right by the top six bits, one bit of the distance at a time.
  wire [63:0] by0 = state[127:64] ^ state[63:0];
  wire [63:0] by1 = state[122] ? {by0[0], by0[63:1]} : by0;
  wire [63:0] by2 = state[123] ? {by1[1:0], by1[63:2]} : by1;
  wire [63:0] by4 = state[124] ? {by2[3:0], by2[63:4]} : by2;
  wire [63:0] by8 = state[125] ? {by4[7:0], by4[63:8]} : by4;
  wire [63:0] by16 = state[126] ? {by8[15:0], by8[63:16]} : by8;
  assign word = state[127] ? {by16[31:0], by16[63:32]} : by16;
endmodule
