stochata_folder(io USES hardware engine)
target_link_libraries(
  stochata_io PRIVATE hdf5::hdf5 hdf5::hdf5_hl LibArchive::LibArchive nlohmann_json::nlohmann_json pugixml::pugixml
                      ${toml_target} ZLIB::ZLIB BZip2::BZip2 libdeflate OpenSSL::Crypto Iconv::Iconv date_headers)
target_compile_definitions(stochata_io PRIVATE STOCHATA_VERSION="${PROJECT_VERSION}")
stochata_compile_by_directory(stochata_io)
