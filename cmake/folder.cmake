# stochata_folder(NAME [USES folder...]) makes the library stochata_NAME from the sources below the current folder.
#
# Each folder's headers are reached as <stochata/NAME/...> through an include root of its own, so an include against
# the direction of USES does not compile.
function(stochata_folder name)
  cmake_parse_arguments(PARSE_ARGV 1 folder "" "" USES)
  set(root ${PROJECT_BINARY_DIR}/include/${name})
  file(MAKE_DIRECTORY ${root}/stochata)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${root}/stochata/${name} SYMBOLIC)

  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp *.hpp)
  add_library(stochata_${name} STATIC ${sources})
  set_target_properties(stochata_${name} PROPERTIES LINKER_LANGUAGE CXX)
  target_include_directories(stochata_${name} PUBLIC $<BUILD_INTERFACE:${root}>)
  target_link_libraries(stochata_${name} PUBLIC ${fmt_target})
  foreach(used IN LISTS folder_USES)
    target_link_libraries(stochata_${name} PUBLIC stochata_${used})
  endforeach()
endfunction()
