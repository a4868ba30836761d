# stochata_compile_by_directory(TARGET) compiles the target's sources of each directory as one unit.
#
# Most of a small file's time goes to the standard headers, in the compiler and more so in clang-tidy, so this makes a
# clean build and its lint several times quicker. In return, file-local names must be unique within a directory.
# The preset dev compiles file by file, which is quicker after a small edit.
function(stochata_compile_by_directory target)
  if(NOT STOCHATA_UNITY)
    return()
  endif()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  list(FILTER sources INCLUDE REGEX "\\.cpp$")
  foreach(source IN LISTS sources)
    # Highway compiles a file by having it include itself, so that file must stand alone.
    file(STRINGS ${source} includes_itself REGEX "hwy/foreach_target.h")
    get_source_file_property(own_options ${source} COMPILE_OPTIONS)
    if(NOT includes_itself AND NOT own_options)
      cmake_path(GET source PARENT_PATH directory)
      cmake_path(GET directory FILENAME group)
      set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
    endif()
  endforeach()
endfunction()
