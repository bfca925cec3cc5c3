# Which files in config/studies the default run covers. `snakemake NAME` runs any one of them.
studies: ["*"]
