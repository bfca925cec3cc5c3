title: Source or sink, by natural mortality
question: Does the reserve stay a larval sink when fish die up to ten times as fast?
answer:
  says: >-
    With net allocation and light harvest, the reserve is a sink at {sum(larval_flow(H=0.1) < 0)} of the
    {count(delta)} natural mortalities tried. It becomes a source at a harvest rate of about {turn(delta=0.1)} a year
    if natural mortality is 0.1, and about {turn(delta=1)} if it is 1.
  select: {scenario: net}
  numbers:
    turn: crossing(larval_flow, "H")
model: source_sink
analysis: {type: steady_state}
scenarios:
  gross: {allocation: gross}
  net: {}
  net with adults moving: {beta: 0.5}
sweep:
  delta: [0.1, 0.4, 0.7, 1]
  H: [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 1, 1.2, 1.4, 1.6, 1.8, 2, 2.2, 2.4, 2.7, 3, 3.5, 4]

figures:
  mortality:
    title: Larval flow at higher natural mortality
    caption: >-
      The flow of larvae out of a reserve of 30%. Below zero, the reserve is a sink. Claessen, de Vos
      & de Roos (2009) describe this check without a figure.
    panels:
      - &panel {title: gross allocation, select: {scenario: gross}, x: H, y: larval_flow, hlines: [0]}
      - {<<: *panel, title: net allocation, select: {scenario: net}}
      - {<<: *panel, title: "net allocation, adults moving", select: {scenario: net with adults moving}}

claims:
  - says: The results are qualitatively similar for natural mortalities up to 1.
    source: &source Claessen, de Vos & de Roos (2009), Parameter values
    numbers:
      least_flow_with_gross: min(where(H > 0, larval_flow(scenario="gross"), inf))
      light_harvest_with_net: max(larval_flow(scenario=["net", "net with adults moving"], H=0.1))
      heavy_harvest_with_net: min(larval_flow(scenario=["net", "net with adults moving"], H=4))
    holds_if: least_flow_with_gross > 0 and light_harvest_with_net < 0 and heavy_harvest_with_net > 0
    note: >-
      We read "similar" as always a larval source under gross allocation, and under net allocation a
      sink at light harvest and a source at heavy harvest.
  - says: Higher natural mortality lowers the standing stock and the adult flow, and makes the larval flow less negative.
    source: *source
    select: {scenario: net with adults moving, state: C}
    numbers:
      greatest_rise_in_stock: max(diff(density, "delta"))
      greatest_rise_in_adult_flow: max(where(H > 0, diff(adult_flow, "delta"), -inf))
      most_negative_larval_flow: min(larval_flow, "H")
    holds_if: >-
      greatest_rise_in_stock < 0 and greatest_rise_in_adult_flow < 0
      and all(diff(most_negative_larval_flow, "delta") > 0)
