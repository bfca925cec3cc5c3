title: Sources and sinks among synthetic reefs
question: Which reefs keep their larvae, which export them, and on which does persistence rest?
model: dispersal_per_recruit
parameters: {lep_fished: 0.25, home_range: 1}
illustrative: [lep_fished, home_range]
seascape:
  type: sites
  connectivity: ../data/synthetic_reefs/eastward.csv
  rows: sources
  table: ../data/synthetic_reefs/reefs.csv
reserves: {sites: [R04, R05, R06, R15, R16, R17, R24, R25, R26]}
analysis: {type: steady_state}

figures:
  diagnostics:
    title: Sources and sinks among synthetic reefs
    panel_size: [4.4, 3]
    panels:
      - {type: map, z: recruits, title: recruits}
      - {type: map, z: retention, title: retention}
      - {type: map, z: net_export, zscale: diverging, title: sources (blue) and sinks (red)}
      - {type: map, z: contribution, title: contribution to persistence}
