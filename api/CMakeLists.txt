stochata_folder(api USES jobs)
target_link_libraries(stochata_api PRIVATE ${CMAKE_DL_LIBS})
stochata_compile_by_directory(stochata_api)
foreach(header stochata.hpp random.hpp)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${header} ${PROJECT_BINARY_DIR}/include/api/stochata/${header} SYMBOLIC)
endforeach()

# The shared library that is installed holds all the folders.
add_library(stochata_shared SHARED)
foreach(folder IN LISTS stochata_folders)
  target_sources(stochata_shared PRIVATE $<TARGET_OBJECTS:stochata_${folder}>)
endforeach()
target_link_libraries(stochata_shared PRIVATE stochata_api)
target_compile_features(stochata_shared INTERFACE cxx_std_20)
set_target_properties(
  stochata_shared
  PROPERTIES OUTPUT_NAME stochata
             EXPORT_NAME stochata
             VERSION ${PROJECT_VERSION}
             SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
