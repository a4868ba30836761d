// Philox4x32-10 of Salmon, Moraes, Dror and Shaw: one block a cycle, from the cycle after `load`, with all ten rounds
// in that cycle. Word 0 of the key, the counter and the block is in the lowest bits.
module philox4x32 (
    input wire clock,
    input wire load,
    input wire [63:0] key_in,
    input wire [127:0] counter_in,
    output reg [127:0] block
);
  localparam ROUNDS = 10;
  localparam [63:0] MULTIPLIER_0 = 64'hd2511f53, MULTIPLIER_1 = 64'hcd9e8d57;
  localparam [31:0] KEY_STEP_0 = 32'h9e3779b9, KEY_STEP_1 = 32'hbb67ae85;

  reg [63:0] key;
  reg [127:0] counter;
  always @(posedge clock) begin
    if (load) key <= key_in;
    counter <= load ? counter_in : counter + 1'b1;
  end

  integer round;
  reg [63:0] product_0, product_1;
  reg [31:0] key_0, key_1;
  always @* begin
    block = counter;
    for (round = 0; round < ROUNDS; round = round + 1) begin
      key_0 = key[31:0] + KEY_STEP_0 * round;
      key_1 = key[63:32] + KEY_STEP_1 * round;
      product_0 = MULTIPLIER_0 * {32'b0, block[31:0]};
      product_1 = MULTIPLIER_1 * {32'b0, block[95:64]};
      block = {
        product_0[31:0], product_0[63:32] ^ block[127:96] ^ key_1,
        product_1[31:0], product_1[63:32] ^ block[63:32] ^ key_0
      };
    end
  end
endmodule
