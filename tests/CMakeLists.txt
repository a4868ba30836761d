find_package(doctest REQUIRED)

add_library(test_main OBJECT support/main.cpp)
target_link_libraries(test_main PUBLIC doctest::doctest)
target_include_directories(test_main PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(test_main PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS)
target_compile_options(test_main PUBLIC $<$<CONFIG:Release>:-O1>)
if(CMAKE_CXX_COMPILER_ID STREQUAL "Clang" AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 22)
  # Here doctest would name its tests by their lines, which repeat when a directory is compiled as one unit.
  target_compile_definitions(test_main PUBLIC DOCTEST_COUNTER=__COUNTER__)
endif()

# One program a folder. It links that folder's library, and so reaches only what the folder may include. The tests of
# the engine and of the devices also take draw sources by name, from io.
set(engine_extra stochata_io)
set(hardware_extra stochata_io)
foreach(folder IN LISTS stochata_folders)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*_test.cpp)
  if(sources)
    add_executable(${folder}_tests ${sources})
    target_link_libraries(${folder}_tests PRIVATE test_main stochata_${folder} ${${folder}_extra})
    stochata_compile_by_directory(${folder}_tests)
    add_test(NAME ${folder} COMMAND ${folder}_tests WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  endif()
  include(${CMAKE_CURRENT_SOURCE_DIR}/${folder}/extra.cmake OPTIONAL)
endforeach()

# The command-line tests preload this into the program. A sanitizer's runtime must not be loaded with it.
add_library(faults MODULE support/faults.cpp)
target_link_libraries(faults PRIVATE ${CMAKE_DL_LIBS})
target_compile_options(faults PRIVATE -fno-sanitize=all)
target_link_options(faults PRIVATE -fno-sanitize=all)

# Two folders that define one name link without complaint and then misbehave. Here they fail to compile.
list(TRANSFORM stochata_folders REPLACE "(.+)" "${PROJECT_SOURCE_DIR}/\\1/*.hpp" OUTPUT_VARIABLE patterns)
file(GLOB_RECURSE headers RELATIVE ${PROJECT_SOURCE_DIR} CONFIGURE_DEPENDS ${patterns})
list(FILTER headers EXCLUDE REGEX "-inl\\.hpp$")
list(TRANSFORM headers REPLACE "(.+)" "#include <stochata/\\1>\n")
string(JOIN "" includes ${headers})
file(CONFIGURE OUTPUT all_headers.cpp CONTENT "${includes}" @ONLY)
add_library(all_headers OBJECT ${CMAKE_CURRENT_BINARY_DIR}/all_headers.cpp)
target_link_libraries(all_headers PRIVATE stochata_api hdf5::hdf5 Eigen3::Eigen)

# Every build of the tests compiles the fuzz targets, so that they cannot rot.
add_library(fuzz_targets OBJECT fuzz/targets.cpp fuzz/readers.cpp)
target_link_libraries(fuzz_targets PUBLIC stochata_jobs LibArchive::LibArchive)
if(STOCHATA_FUZZ)
  add_executable(fuzzer)
  target_link_libraries(fuzzer PRIVATE fuzz_targets)
  target_link_options(fuzzer PRIVATE -fsanitize=fuzzer)
  target_compile_options(fuzz_targets PRIVATE -fsanitize=fuzzer-no-link)
  target_compile_options(stochata_io PRIVATE -fsanitize=fuzzer-no-link)
  # The parsers of other folders. Coverage of all the rest would only slow the kernels down.
  foreach(folder base rng hardware engine analysis jobs)
    target_compile_options(stochata_${folder} PRIVATE -fsanitize=fuzzer-no-link
                                                      -fsanitize-coverage-allowlist=${CMAKE_CURRENT_SOURCE_DIR}/fuzz/covered.txt)
  endforeach()
endif()
