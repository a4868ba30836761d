find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
find_package(nanobind CONFIG REQUIRED)

# The stable ABI is used from Python 3.12 on; nanobind has none for 3.11.
nanobind_add_module(_core STABLE_ABI NB_SUPPRESS_WARNINGS binding.cpp core.cpp model.cpp replicate.cpp reports.cpp
                    tables.cpp)
foreach(runtime nanobind-static nanobind-static-abi3)
  if(TARGET ${runtime})
    target_compile_options(${runtime} PRIVATE -w)
  endif()
endforeach()
target_link_libraries(_core PRIVATE stochata_api)
# Where the linker can, it keeps our libraries' symbols out of the module's exports.
include(CheckLinkerFlag)
check_linker_flag(CXX LINKER:--exclude-libs,ALL can_exclude_libs)
if(can_exclude_libs)
  target_link_options(_core PRIVATE LINKER:--exclude-libs,ALL)
endif()

install(TARGETS _core LIBRARY DESTINATION stochata)
install(TARGETS stochata RUNTIME DESTINATION ${SKBUILD_SCRIPTS_DIR})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/scenarios DESTINATION stochata FILES_MATCHING PATTERN *.toml PATTERN *.csv)
