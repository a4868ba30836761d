// What the files that are both C++ and OpenCL C need in the second language. The host defines PURPOSE_*, as in
// rng/purpose.hpp, and the constants by which programs.cpp specialises the kernels.
#pragma OPENCL EXTENSION cl_khr_fp64 : enable
#pragma OPENCL FP_CONTRACT OFF

typedef uchar uint8_t;
typedef uint uint32_t;
typedef long int64_t;
typedef ulong uint64_t;

#define STOCHATA_CONSTANT constant
#define STOCHATA_EXITS global const struct ExitRecord*
#define STOCHATA_SBOX local const uchar*
#define STOCHATA_UNROLL _Pragma("unroll")

/// Small arrays and the batch's many pointers stay in registers only if no call is left. No function returns a
/// structure, since Oclgrind cannot run what LLVM makes of that.
#define INLINE static inline __attribute__((always_inline))
