stochata_folder(rng USES base)
target_link_libraries(stochata_rng PRIVATE boost_headers)

# TestU01 is optional. Its own build and Debian's name two of its libraries differently.
set(TestU01_ROOT "" CACHE PATH "The prefix under which TestU01 is installed")
find_path(TestU01_INCLUDE bbattery.h HINTS ${TestU01_ROOT}/include PATH_SUFFIXES testu01)
find_library(TestU01_TESTS testu01 HINTS ${TestU01_ROOT}/lib)
find_library(TestU01_LAWS NAMES testu01probdist probdist HINTS ${TestU01_ROOT}/lib)
find_library(TestU01_BASE NAMES testu01mylib mylib HINTS ${TestU01_ROOT}/lib)
if(TestU01_INCLUDE AND TestU01_TESTS AND TestU01_LAWS AND TestU01_BASE)
  message(STATUS "Found TestU01: ${TestU01_TESTS}")
  target_link_libraries(stochata_rng PRIVATE ${TestU01_TESTS} ${TestU01_LAWS} ${TestU01_BASE})
  set_source_files_properties(battery/testu01.cpp PROPERTIES COMPILE_DEFINITIONS STOCHATA_TESTU01
                                                             COMPILE_OPTIONS "-isystem${TestU01_INCLUDE}")
elseif(TestU01_ROOT)
  message(FATAL_ERROR "TestU01_ROOT is ${TestU01_ROOT}, but its include/ and lib/ do not hold TestU01")
endif()
stochata_compile_by_directory(stochata_rng)
