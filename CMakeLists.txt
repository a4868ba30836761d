cmake_minimum_required(VERSION 3.25)
project(stochata VERSION 0.1.0 LANGUAGES C CXX)

option(STOCHATA_TESTS "Build the tests" OFF)
option(STOCHATA_BENCH "Build the benchmarks" OFF)
option(STOCHATA_UNITY "Compile each directory as one unit" ON)
option(STOCHATA_WERROR "Treat warnings as errors" OFF)

include(cmake/compiler.cmake)
include(cmake/folder.cmake)
include(cmake/unity.cmake)

find_package(fmt REQUIRED)
find_package(hwy REQUIRED)
find_package(TBB REQUIRED)

foreach(folder rng models hardware engine io analysis cli)
  add_subdirectory(${folder})
endforeach()

if(STOCHATA_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(STOCHATA_BENCH)
  add_subdirectory(bench)
endif()
