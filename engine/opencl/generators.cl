// Philox4x32-10 and Threefry4x32-20, from Salmon, Moraes, Dror and Shaw, "Parallel random numbers: as easy as 1, 2, 3"
// (2011), in OpenCL C 1.2. A block follows from its key and its counter, so a work-item keeps no state. This file
// stands alone: put it before kernels of your own.

uint4 philox4x32(uint2 key, uint4 x) {
#pragma unroll
  for (int round = 0; round < 10; ++round) {
    const ulong first = 0xD2511F53UL * x.s0, second = 0xCD9E8D57UL * x.s2;
    x = (uint4)((uint)(second >> 32) ^ x.s1 ^ key.s0, (uint)second, (uint)(first >> 32) ^ x.s3 ^ key.s1, (uint)first);
    key += (uint2)(0x9E3779B9U, 0xBB67AE85U);
  }
  return x;
}

/// Two rounds, whose four rotations are `turns`.
uint4 threefry_rounds(uint4 x, uint4 turns) {
  const uint a = x.s0 + x.s1, b = rotate(x.s1, turns.s0) ^ a, c = x.s2 + x.s3, d = rotate(x.s3, turns.s1) ^ c;
  return (uint4)(a + d, rotate(b, turns.s3) ^ (c + b), c + b, rotate(d, turns.s2) ^ (a + d));
}

uint4 threefry4x32(uint4 key, uint4 x) {
  uint spare = 0x1BD11BDAU ^ key.s0 ^ key.s1 ^ key.s2 ^ key.s3;
  x += key;
#pragma unroll
  for (uint injection = 1; injection <= 5; ++injection) {
    const bool odd = injection % 2 == 1;
    x = threefry_rounds(x, odd ? (uint4)(10, 26, 11, 21) : (uint4)(6, 20, 17, 11));
    x = threefry_rounds(x, odd ? (uint4)(13, 27, 23, 5) : (uint4)(25, 10, 18, 20));
    const uint leaving = key.s0;
    key = (uint4)(key.s1, key.s2, key.s3, spare);
    spare = leaving;
    x += key + (uint4)(0, 0, 0, injection);
  }
  return x;
}
