# Needs three files of J. W. White's, from github.com/jwilsonwhite/metapopulation_sources (MIT).
# Put them, unchanged, in a folder `data` beside this file.
title: Nine proposed reserve networks for Southern California
question: Which network does most for the persistence of kelp bass, and of sheephead?
model: dispersal_per_recruit
# The files give no fishing rate. Try others to see whether the ranking depends on it.
parameters: {F: 0.3}
illustrative: [F]

table:
  file: data/species_exported.csv
  only: [KelpBass, Sheephead]
  columns:
    analysis.species: species
    M: M
    L_inf: Linf
    kappa: k
    t0: tzero
    a_50: amat
    a_F: tc
    a_max: maxage
    weight: a2
    alpha: b2
    fecundity: a
    beta: b

seascape:
  type: sites
  rows: destinations
  species:
    KelpBass: &larvae {file: data/conn_mat_SC_2D.mat, variable: conn_struct.KelpBass.conn_mat}
    Sheephead: {<<: *larvae, variable: conn_struct.Sheephead.conn_mat}
  # The two species share their habitat and their sites.
  habitat: {<<: *larvae, variable: conn_struct.KelpBass.habvec}
  masks:
    <<: *larvae
    variable: conn_struct.KelpBass.lookup_table.Habindices
    habitat: &maps {file: data/Hab_and_Pkgs_May2013.mat, variable: habras_Hard_0_30}

analysis:
  type: plans
  objective: persistence
  plans:
    Existing: {raster: {<<: *maps, variable: Existing}}
    ExtA: {raster: {<<: *maps, variable: ExtA}}
    ExtB: {raster: {<<: *maps, variable: ExtB}}
    ExtC: {raster: {<<: *maps, variable: ExtC}}
    LapA: {raster: {<<: *maps, variable: LapA}}
    LapB: {raster: {<<: *maps, variable: LapB}}
    OpalA: {raster: {<<: *maps, variable: OpalA}}
    OpalB: {raster: {<<: *maps, variable: OpalB}}
    TopA: {raster: {<<: *maps, variable: TopA}}
    TopB: {raster: {<<: *maps, variable: TopB}}
