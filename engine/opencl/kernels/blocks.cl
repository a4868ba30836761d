// For `rng bench` and the known answers. It follows generators.cl.

/// Each work-item writes one block. Word 0 of the counter wraps without carry.
kernel void write_blocks(uint is_threefry, uint4 key, uint4 counter, global uint4* blocks) {
  counter.s0 += (uint)get_global_id(0);
  blocks[get_global_id(0)] = is_threefry ? threefry4x32(key, counter) : philox4x32(key.s01, counter);
}
