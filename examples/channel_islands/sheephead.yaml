# Needs ci_reserve_data_final3.csv, the PISCO kelp forest surveys as kept in
# github.com/DanOvando/population-effects-of-mpas (MIT). Put it, unchanged, in a folder `data`
# beside this file.
title: Sheephead in and beside the Channel Islands reserves
question: Does release from fishing account for the rise of sheephead in the reserves of 2003?
model:
  about: Biomass with a steady supply of recruits, whose losses are natural or to fishing.
  parameters:
    B0: {value: 0.2, min: 0, about: unfished biomass}
    M: {value: 0.2, units: 1/yr, about: rate of natural turnover}
    F: {value: 0.2, units: 1/yr, about: fishing mortality}
  states:
    B: {rate: M * (B0 - B) - F * fished * B, initial: B0 * M / (M + F), about: sheephead}
seascape: {type: zones}
# The zones exchange nothing, so their shares do not matter.
reserves: {fraction: 0.2}
analysis:
  type: fit
  method: posterior
  seed: 1
  data:
    file: data/ci_reserve_data_final3.csv
    time: year
    start: 2003
    zone: RESERVE
    # Santa Cruz Island has the most sites, and no older reserve. Few were surveyed before 2003.
    where: {REGION: SCI}
    years: [2003, 2014]
  observe:
    biomass_SPUL: {predicts: B, error: lognormal, sd: scatter, add: 0.005}
  estimate:
    B0: {prior: lognormal, median: 0.2, sd: 1}
    M: {prior: lognormal, median: 0.2, sd: 0.7}
    F: {prior: lognormal, median: 0.2, sd: 1}
    scatter: {prior: lognormal, median: 1, sd: 0.5}
