stochata_folder(engine USES rng models)
target_link_libraries(stochata_engine PUBLIC opencl_headers PRIVATE ${CMAKE_DL_LIBS})

# The OpenCL kernels are compiled for a device when a job needs them, so the library holds their text.
file(GLOB_RECURSE kernel_files CONFIGURE_DEPENDS *.cl ../rng/*.cl ../models/*.cl)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${kernel_files})
set(kernel_sources "")
foreach(file IN LISTS kernel_files)
  cmake_path(GET file STEM name)
  file(READ ${file} text)
  string(APPEND kernel_sources "constexpr const char* ${name}_cl = R\"cl(${text})cl\";\n")
endforeach()
file(CONFIGURE OUTPUT opencl_sources.inc CONTENT "@kernel_sources@" @ONLY)
target_include_directories(stochata_engine PRIVATE ${CMAKE_CURRENT_BINARY_DIR})

stochata_compile_by_directory(stochata_engine)
