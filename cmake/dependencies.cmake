# The libraries that the product needs, each with the oldest version that it is tested with.

# stochata_require(PACKAGE LEAST [find_package's arguments...]). Asking find_package itself for a version would also
# refuse any later major version.
macro(stochata_require package least)
  find_package(${package} REQUIRED ${ARGN})
  if(${package}_VERSION AND ${package}_VERSION VERSION_LESS ${least})
    message(FATAL_ERROR "Stochata needs ${package} ${least} or later, but found ${${package}_VERSION}. "
                        "environment.yml lists newer libraries; see docs/install.md")
  endif()
endmacro()

stochata_require(BZip2 1.0)
stochata_require(CLI11 2.1)
stochata_require(Eigen3 3.4 NO_MODULE)
stochata_require(FastFloat 3.9)
stochata_require(fmt 9.1)
stochata_require(HDF5 1.10.8 COMPONENTS C HL)
stochata_require(hwy 1.0.3)
stochata_require(Iconv 1.0)
stochata_require(LibArchive 3.6)
stochata_require(muparser 2.3)
stochata_require(nlohmann_json 3.11)
stochata_require(OpenSSL 3.0 COMPONENTS Crypto)
stochata_require(pugixml 1.13)
stochata_require(TBB 2021.7)
stochata_require(Threads 0)
stochata_require(tomlplusplus 3.3)
stochata_require(ZLIB 1.2)

# Boost (1.74 or later, headers only) and libdeflate (1.14 or later) do not always come with files for CMake.
find_path(BOOST_INCLUDE boost/math/distributions/students_t.hpp REQUIRED)
add_library(boost_headers INTERFACE IMPORTED)
target_include_directories(boost_headers INTERFACE ${BOOST_INCLUDE})
find_path(DEFLATE_INCLUDE libdeflate.h REQUIRED)
find_library(DEFLATE_LIBRARY deflate REQUIRED)
add_library(libdeflate INTERFACE IMPORTED)
target_include_directories(libdeflate INTERFACE ${DEFLATE_INCLUDE})
target_link_libraries(libdeflate INTERFACE ${DEFLATE_LIBRARY})

# Only the calendar of Howard Hinnant's date (3.0 or later), which is one header. Its time zones are a compiled library.
find_path(DATE_INCLUDE date/date.h REQUIRED)
add_library(date_headers INTERFACE IMPORTED)
target_include_directories(date_headers INTERFACE ${DATE_INCLUDE})

# Only the headers of OpenCL (1.2 or later). Its library is loaded at run time, if a device is asked for.
find_path(OPENCL_INCLUDE CL/cl.h REQUIRED)
add_library(opencl_headers INTERFACE IMPORTED)
target_include_directories(opencl_headers INTERFACE ${OPENCL_INCLUDE})

# The compiled forms of these two pass strings and streams, so they serve only the standard library that built them.
if(STOCHATA_HEADER_ONLY)
  set(fmt_target fmt::fmt-header-only)
  find_path(TOML_INCLUDE toml++/toml.h REQUIRED)
  add_library(toml_headers INTERFACE IMPORTED)
  target_include_directories(toml_headers INTERFACE ${TOML_INCLUDE})
  set(toml_target toml_headers)
else()
  set(fmt_target fmt::fmt)
  set(toml_target tomlplusplus::tomlplusplus)
endif()
