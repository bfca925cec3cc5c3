# Which files in config/studies the default run covers. `snakemake NAME` runs any one of them.
studies: ["*"]
on_request: ["*_full"]
# The report puts your own studies first. After them come these, and those that test a paper's claims.
examples:
  - ages_*
  - chance_*
  - fleets_*
  - reefs_*
  - synthetic_*
  - colonization_equal_count
  - colonization_ranked_count
  - rockfish_basins_printed
  - rockfish_sensitivity
  - rockfish_sensitivity_full
  - size_structured_cycles
  - source_sink_larvae
  - source_sink_ricker
  - trophic_count
