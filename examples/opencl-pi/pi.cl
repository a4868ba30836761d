// Goes after Stochata's generators.cl.

/// Whether the point lies within the quarter circle. Its coordinates have 31 bits, so that their squares can be added.
uint is_inside(uint2 words) {
  const ulong x = words.x >> 1, y = words.y >> 1;
  return x * x + y * y < 1UL << 62;
}

/// Each work-item makes two points from the block of its own number. Nothing is kept for it, or passed to it.
kernel void count_inside(uint seed, global uint* total) {
  local uint in_this_group;
  if (get_local_id(0) == 0) in_this_group = 0;
  barrier(CLK_LOCAL_MEM_FENCE);

  const uint4 block = philox4x32((uint2)(seed, 0), (uint4)((uint)get_global_id(0), 0, 0, 0));
  atomic_add(&in_this_group, is_inside(block.lo) + is_inside(block.hi));

  barrier(CLK_LOCAL_MEM_FENCE);
  if (get_local_id(0) == 0) atomic_add(total, in_this_group);
}
