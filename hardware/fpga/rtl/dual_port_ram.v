// A block RAM of 32-bit words that takes two writes a cycle, at different addresses. Port A also reads.
module dual_port_ram #(
    parameter ADDRESS_BITS = 14
) (
    input wire clock,
    input wire write_a,
    input wire [ADDRESS_BITS-1:0] address_a,
    input wire [31:0] in_a,
    output reg [31:0] out_a,
    input wire write_b,
    input wire [ADDRESS_BITS-1:0] address_b,
    input wire [31:0] in_b
);
  reg [31:0] words[0:(1<<ADDRESS_BITS)-1];

  // One process a port: that is the form in which synthesis tools recognise a true dual-port RAM.
  always @(posedge clock) begin
    if (write_a) words[address_a] <= in_a;
    out_a <= words[address_a];
  end

  always @(posedge clock) if (write_b) words[address_b] <= in_b;
endmodule
