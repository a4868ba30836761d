// The parallel LFSR of Loxton, Robinson and Borrageiro, "Parallel random number generator", with its dual-port RAM.
//
// A pulse on `activate` asks for `count` words at `start_address` onwards; addresses wrap round. The lanes first
// fill a staging buffer, which takes ceil(count / LANES) cycles with `generating` high. The words then go into the
// RAM two at a time, which takes ceil(count / 2) + 1 cycles. While `busy` is high, `activate` is ignored; while it is
// low, `read_data` follows `read_address` by one cycle.
module parallel_lfsr #(
    parameter integer LANES = 15,  // at least 2
    parameter LEAPFROG = 0,  // 0: the paper's stride seeding; 1: the words of one serial LFSR, whose seed is not 0
    parameter ADDRESS_BITS = 14
) (
    input wire clock,
    input wire reset,
    input wire [31:0] seed,
    input wire [ADDRESS_BITS-1:0] start_address,
    input wire [ADDRESS_BITS:0] count,  // at most 2^ADDRESS_BITS
    input wire activate,
    output wire busy,
    output wire generating,
    input wire [ADDRESS_BITS-1:0] read_address,
    output wire [31:0] read_data
);
  localparam [31:0] TAPS = 32'h80200003;  // x^32 + x^22 + x^2 + x + 1
  localparam [31:0] STRIDE = 32'd314159265;
  localparam ROWS = ((1 << ADDRESS_BITS) + LANES - 1) / LANES;
  localparam ROW_BITS = $clog2(ROWS + 1);
  localparam LANE_BITS = $clog2(LANES);
  localparam [ADDRESS_BITS:0] ROW_WORDS = LANES[ADDRESS_BITS:0];
  localparam [LANE_BITS:0] LANE_COUNT = LANES[LANE_BITS:0];

  function automatic [31:0] shifted(input [31:0] word);
    shifted = (word >> 1) ^ ({32{word[0]}} & TAPS);
  endfunction

  // What a lane must hold to give the word that lies `words` further on. With a constant distance, the leapfrog is a
  // fixed network of XORs and the stride one adder.
  function automatic [31:0] ahead(input [31:0] state, input integer words);
    integer i;
    begin
      ahead = state;
      if (LEAPFROG != 0) for (i = 0; i < words; i = i + 1) ahead = shifted(ahead);
      else ahead = state + STRIDE * words;
    end
  endfunction

  function automatic [LANE_BITS-1:0] lane_after(input [LANE_BITS-1:0] from, input [LANE_BITS:0] words);
    reg [LANE_BITS:0] sum;
    begin
      sum = {1'b0, from} + words;
      if (sum >= LANE_COUNT) sum = sum - LANE_COUNT;
      lane_after = sum[LANE_BITS-1:0];
    end
  endfunction

  reg [ADDRESS_BITS:0] to_generate, to_store;
  reg [ROW_BITS-1:0] write_row, read_row;
  reg [LANE_BITS-1:0] read_lane, lane_a, lane_b;
  reg [ADDRESS_BITS-1:0] address;
  reg write_a, write_b;

  wire start = activate && !busy;
  wire storing = !generating && to_store != 0;
  assign generating = to_generate != 0;
  assign busy = to_store != 0 || write_a;

  // Each lane has a bank of the staging buffer to itself, so two successive words are never in the same bank.
  wire [31:0] staged[0:LANES-1];
  genvar lane;
  generate
    for (lane = 0; lane < LANES; lane = lane + 1) begin : lanes
      reg [31:0] state, fetched;
      reg [31:0] bank[0:(1<<ROW_BITS)-1];
      wire [ROW_BITS-1:0] row = lane == 0 && read_lane != 0 ? read_row + 1'b1 : read_row;
      always @(posedge clock) begin
        state <= start ? ahead(seed, lane) : ahead(state, LANES);
        if (generating) bank[write_row] <= shifted(state);
        if (storing) fetched <= bank[row];
      end
      assign staged[lane] = fetched;
    end
  endgenerate

  always @(posedge clock) begin
    write_a <= storing;
    write_b <= storing && to_store > 1;
    lane_a  <= read_lane;
    lane_b  <= lane_after(read_lane, 1);
    if (write_a) address <= address + 2;
    if (generating) begin
      to_generate <= to_generate > ROW_WORDS ? to_generate - ROW_WORDS : 0;
      write_row   <= write_row + 1'b1;
    end
    if (storing) begin
      to_store  <= to_store > 2 ? to_store - 2 : 0;
      read_lane <= lane_after(read_lane, 2);
      if (lane_after(read_lane, 2) <= read_lane) read_row <= read_row + 1'b1;
    end
    if (start) begin
      {to_generate, to_store, address} <= {count, count, start_address};
      {write_row, read_row, read_lane} <= 0;
    end
    if (reset) {to_generate, to_store, write_a, write_b} <= 0;
  end

  dual_port_ram #(
      .ADDRESS_BITS(ADDRESS_BITS)
  ) ram (
      .clock(clock),
      .write_a(write_a),
      .address_a(busy ? address : read_address),
      .in_a(staged[lane_a]),
      .out_a(read_data),
      .write_b(write_b),
      .address_b(address + 1'b1),
      .in_b(staged[lane_b])
  );
endmodule
