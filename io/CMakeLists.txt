find_package(BZip2 REQUIRED)
find_package(HDF5 REQUIRED COMPONENTS C HL)
find_package(LibArchive REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(pugixml REQUIRED)
find_package(tomlplusplus REQUIRED)
find_package(ZLIB REQUIRED)
find_library(DEFLATE_LIBRARY deflate REQUIRED)
find_package(OpenSSL REQUIRED COMPONENTS Crypto)

stochata_folder(io USES hardware engine)
target_link_libraries(
  stochata_io PRIVATE hdf5::hdf5 hdf5::hdf5_hl LibArchive::LibArchive nlohmann_json::nlohmann_json pugixml::pugixml
                      tomlplusplus::tomlplusplus ZLIB::ZLIB BZip2::BZip2 ${DEFLATE_LIBRARY} OpenSSL::Crypto TBB::tbb)
target_compile_definitions(stochata_io PRIVATE STOCHATA_VERSION="${PROJECT_VERSION}")
stochata_compile_by_directory(stochata_io)
