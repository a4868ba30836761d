find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(_core NB_SUPPRESS_WARNINGS core.cpp)
target_compile_options(nanobind-static PRIVATE -w)
target_link_libraries(_core PRIVATE stochata_library)
target_link_options(_core PRIVATE -Wl,--exclude-libs,ALL)

install(TARGETS _core LIBRARY DESTINATION stochata)
install(TARGETS stochata RUNTIME DESTINATION ${SKBUILD_SCRIPTS_DIR})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/scenarios DESTINATION stochata FILES_MATCHING PATTERN *.toml)
