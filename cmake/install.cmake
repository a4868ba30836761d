# What `cmake --install` puts in place, and the Debian package of it.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

install(TARGETS stochata)
install(TARGETS stochata_shared EXPORT stochata INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})

# The two public headers, and the parts that they include. Whatever they declare is promised for good.
install(FILES api/stochata.hpp api/random.hpp DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/stochata)
foreach(
  part
  analysis/compare/comparison
  analysis/likelihood/likelihood
  analysis/predict/prediction
  base/input_error
  engine/live/live_replicate
  engine/observer
  models/final_state
  models/indices
  rng/counter/ciphers
  rng/counter/counter_generator
  rng/draw_source
  rng/samplers
  rng/sequential/bit_matrix
  rng/sequential/congruential
  rng/sequential/mt19937
  rng/sequential/shift_register
  rng/sequential/swc
  rng/sequential/xoroshiro128
  rng/shuffle
  rng/word)
  cmake_path(GET part PARENT_PATH folder)
  install(FILES ${part}.hpp DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/stochata/${folder})
endforeach()

set(config_folder ${CMAKE_INSTALL_LIBDIR}/cmake/stochata)
install(EXPORT stochata NAMESPACE stochata:: FILE stochata-config.cmake DESTINATION ${config_folder})
write_basic_package_version_file(stochata-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/stochata-config-version.cmake DESTINATION ${config_folder})

# The program describes itself.
add_custom_command(
  OUTPUT stochata.1 stochata.bash
  COMMAND stochata manual > stochata.1
  COMMAND stochata completion bash > stochata.bash
  DEPENDS stochata)
add_custom_target(descriptions ALL DEPENDS stochata.1 stochata.bash)
install(FILES ${PROJECT_BINARY_DIR}/stochata.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${PROJECT_BINARY_DIR}/stochata.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions
        RENAME stochata)

install(DIRECTORY scenarios DESTINATION ${CMAKE_INSTALL_DATADIR}/stochata FILES_MATCHING PATTERN *.toml PATTERN *.csv)
install(FILES engine/opencl/generators.cl DESTINATION ${CMAKE_INSTALL_DATADIR}/stochata)
install(DIRECTORY docs examples DESTINATION ${CMAKE_INSTALL_DOCDIR} PATTERN __pycache__ EXCLUDE)
install(FILES README.md CHANGELOG.md CITATION.cff CONTRIBUTING.md LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Stochata maintainers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Agent-based epidemics with a swappable source of randomness")
set(CPACK_PACKAGE_DESCRIPTION "The program, the C++ library and example scenarios.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
include(CPack)
