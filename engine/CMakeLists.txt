stochata_folder(engine USES rng models)
target_link_libraries(stochata_engine PUBLIC opencl_headers PRIVATE ${CMAKE_DL_LIBS})

# The OpenCL kernels are compiled when a device is opened, so the library holds their text.
set(kernel_source "")
foreach(file records.cl generators.cl kernels.cl)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS opencl/${file})
  file(READ opencl/${file} text)
  string(APPEND kernel_source "${text}")
endforeach()
file(CONFIGURE OUTPUT opencl_source.inc CONTENT "R\"cl(@kernel_source@)cl\"\n" @ONLY)
target_include_directories(stochata_engine PRIVATE ${CMAKE_CURRENT_BINARY_DIR})

stochata_compile_by_directory(stochata_engine)
