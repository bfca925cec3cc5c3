title: Source or sink under logistic growth
question: Does the simplest model with overcompensation also make the reserve a larval sink?
answer:
  says: >-
    If crowding lowers births, the reserve imports larvae at death rates below {turn} a year. If crowding raises
    deaths, it exports them {larval_flow(density_dependence="deaths") > 0} of the sweep.
  numbers:
    turn: crossing(larval_flow(density_dependence="births"), "d")
model: logistic_source_sink
analysis: {type: steady_state}
sweep:
  density_dependence: [births, deaths]
  d: {from: 0.025, to: 0.775, points: 31}

figures:
  larval_flow:
    title: Larval flow under logistic growth
    caption: >-
      Births in each zone and the flow of larvae out of a reserve of 30%, with harvest at 0.2/yr.
      Claessen, de Vos & de Roos (2009) describe this result without a figure.
    panels:
      - {x: d, y: births, select: {density_dependence: births}, title: crowding lowers births}
      - {x: d, y: births, select: {density_dependence: deaths}, title: crowding raises deaths}
      - x: d
        y:
          - {y: 'larval_flow(density_dependence="births")', label: crowding lowers births, colour: 2}
          - {y: 'larval_flow(density_dependence="deaths")', label: crowding raises deaths, colour: 3}
        hlines: [0]

claims:
  - says: If crowding lowers births, the reserve is a larval sink below a critical death rate; if it raises deaths, a source.
    source: Claessen, de Vos & de Roos (2009), eqs 21-23
    numbers:
      source_from_d: crossing(larval_flow(density_dependence="births"), "d")
      flow_at_least_d: first(larval_flow(density_dependence="births"), "d")
      least_flow_with_deaths: min(larval_flow(density_dependence="deaths"))
    holds_if: flow_at_least_d < 0 and source_from_d > 0 and least_flow_with_deaths > 0
