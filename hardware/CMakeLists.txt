stochata_folder(hardware USES rng models)
