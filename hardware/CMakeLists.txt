stochata_folder(hardware USES rng models)

# The program carries the Verilog, so that it can hand it to Yosys wherever it is installed.
file(GLOB rtl_files CONFIGURE_DEPENDS fpga/rtl/*.v)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${rtl_files})
set(rtl "")
foreach(file IN LISTS rtl_files)
  file(READ ${file} text)
  string(APPEND rtl "${text}")
endforeach()
file(CONFIGURE OUTPUT generated/rtl.inc CONTENT [[R"verilog(@rtl@)verilog"]] @ONLY)
target_include_directories(stochata_hardware PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)
stochata_compile_by_directory(stochata_hardware)
