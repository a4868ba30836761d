stochata_folder(engine USES rng models)
target_link_libraries(stochata_engine PRIVATE TBB::tbb)
stochata_compile_by_directory(stochata_engine)
