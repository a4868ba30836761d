stochata_folder(models USES rng)
