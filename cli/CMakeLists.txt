find_package(CLI11 REQUIRED)

# The commands register themselves, so their objects are linked directly, not through an archive.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_executable(stochata ${sources})
set_target_properties(stochata PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_include_directories(stochata PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(stochata PRIVATE stochata_analysis CLI11::CLI11)
set_source_files_properties(main.cpp PROPERTIES COMPILE_OPTIONS -O0 COMPILE_DEFINITIONS
                                                                    STOCHATA_VERSION="${PROJECT_VERSION}")
stochata_compile_by_directory(stochata)
