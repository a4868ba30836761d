stochata_folder(rng)
target_link_libraries(stochata_rng PUBLIC hwy::hwy)
# Without the first, Highway has no VAES or VBMI target. SSSE3 has no name in STOCHATA_SIMD.
target_compile_definitions(stochata_rng PUBLIC HWY_WANT_AVX3_DL HWY_DISABLED_TARGETS=HWY_SSSE3)
