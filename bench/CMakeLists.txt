# One program a file.
file(GLOB programs CONFIGURE_DEPENDS *.cpp)
find_path(RANDOM123_INCLUDE Random123/philox.h)
if(NOT RANDOM123_INCLUDE)
  message(STATUS "Random123 was not found, so the generators are not timed against it")
  list(FILTER programs EXCLUDE REGEX "/generators\\.cpp$")
endif()
foreach(source IN LISTS programs)
  cmake_path(GET source STEM name)
  add_executable(bench_${name} ${source})
  target_link_libraries(bench_${name} PRIVATE stochata_analysis)
endforeach()

# The baseline gets every help that a compiler can give.
file(GLOB baselines CONFIGURE_DEPENDS baseline/*.cpp)
add_library(plain_loop STATIC ${baselines})
target_compile_options(plain_loop PRIVATE -O3 -march=native)
target_include_directories(plain_loop PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(bench_measure PRIVATE plain_loop stochata_jobs)
