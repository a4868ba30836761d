// Every module under one top, so that Verilator builds once.
module rtl_bench (
    input wire clock,
    input wire reset,
    input wire load,
    input wire [127:0] loaded,
    input wire [63:0] key,
    output wire [63:0] aox_word,
    output wire [63:0] plus_word,
    output wire [63:0] pcg_word,
    output wire [127:0] philox_block,
    input wire [31:0] seed,
    input wire [13:0] start_address,
    input wire [14:0] count,
    input wire [3:0] activate,
    output wire [3:0] busy,
    output wire [3:0] generating,
    input wire [13:0] read_address,
    output wire [127:0] read_data
);
  xoroshiro128aox aox (.clock(clock), .load(load), .seed(loaded), .word(aox_word));
  xoroshiro128plus plus (.clock(clock), .load(load), .seed(loaded), .word(plus_word));
  pcg64 pcg (.clock(clock), .load(load), .seed(loaded), .word(pcg_word));
  philox4x32 philox (.clock(clock), .load(load), .key_in(key), .counter_in(loaded), .block(philox_block));

  // The paper's design, its leapfrog repair, and each with another number of lanes.
  genvar i;
  generate
    for (i = 0; i < 4; i = i + 1) begin : units
      parallel_lfsr #(
          .LANES(i < 2 ? 15 : i == 2 ? 2 : 4),
          .LEAPFROG(i % 2)
      ) lfsr (
          .clock(clock),
          .reset(reset),
          .seed(seed),
          .start_address(start_address),
          .count(count),
          .activate(activate[i]),
          .busy(busy[i]),
          .generating(generating[i]),
          .read_address(read_address),
          .read_data(read_data[32*i+:32])
      );
    end
  endgenerate
endmodule
