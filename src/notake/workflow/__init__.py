"""From study files to files on disk: what the commands and the Snakemake rules run."""
