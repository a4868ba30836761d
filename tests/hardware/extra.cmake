find_package(verilator QUIET)
if(NOT verilator_FOUND)
  message(STATUS "Verilator was not found, so the Verilog is not tested")
  return()
endif()

file(GLOB rtl CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/hardware/fpga/rtl/*.v)
add_library(rtl_model STATIC)
verilate(rtl_model SOURCES hardware/rtl_bench.v ${rtl} PREFIX Vrtl_bench TOP_MODULE rtl_bench)
# Generated code, which runs for a moment only. One translation unit reads Verilator's headers once.
target_compile_options(rtl_model PRIVATE -O0 -w)
set_target_properties(rtl_model PROPERTIES SYSTEM ON UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)

add_executable(rtl_tests hardware/rtl_cosimulation.cpp)
target_link_libraries(rtl_tests PRIVATE test_main stochata_hardware rtl_model)
add_test(NAME rtl COMMAND rtl_tests)
