stochata_folder(engine USES rng models)
stochata_compile_by_directory(stochata_engine)
