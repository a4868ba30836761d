# The commands register themselves, so their objects are linked directly, not through an archive.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_executable(stochata ${sources})
set_target_properties(stochata PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_include_directories(stochata PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(stochata PRIVATE stochata_api CLI11::CLI11)
set_source_files_properties(main.cpp PROPERTIES COMPILE_OPTIONS -O0 COMPILE_DEFINITIONS
                                                                    STOCHATA_VERSION="${PROJECT_VERSION}")

if(STOCHATA_MPI)
  find_package(MPI QUIET COMPONENTS C)
endif()
if(STOCHATA_MPI AND MPI_C_FOUND)
  target_link_libraries(stochata PRIVATE ${MPI_C_LIBRARIES})
  list(TRANSFORM MPI_C_INCLUDE_DIRS PREPEND -isystem OUTPUT_VARIABLE mpi_headers)
  set_source_files_properties(ranks.cpp PROPERTIES COMPILE_OPTIONS "${mpi_headers}"
                                                   COMPILE_DEFINITIONS "STOCHATA_MPI;OMPI_SKIP_MPICXX;MPICH_SKIP_MPICXX")
endif()
stochata_compile_by_directory(stochata)
