title: Where births rise with mortality
question: >-
  For which rates of maintenance and natural mortality do births rise with mortality, and is that
  where a reserve imports larvae?
answer:
  says: >-
    With maintenance at 1 a year, births rise with mortality up to {delta_crit(scenario="closed form")}. The reserve
    imports larvae at natural mortalities below {threshold(scenario="H = 0.1")} under light harvest, and below
    {threshold(scenario="H = 1")} under heavy harvest.
  select: {m: 1}
model: source_sink
analysis: {type: steady_state}
scenarios:
  closed form: {}
  H = 1: {H: 1, analysis: &turn {type: threshold, vary: delta, between: [0.002, 1.6], event: zero, of: larval_flow, points: 12}}
  H = 0.1: {H: 0.1, analysis: *turn}
sweep:
  m: [0, 0.002, 0.01, 0.025, 0.05, 0.1, 0.14, 0.2, 0.27, 0.35, 0.5, 0.62, 0.75, 1, 1.3, 1.6, 2, 2.25, 2.48, 2.8, 3, 3.2, 3.35, 3.49]

figures:
  fig1:
    title: Claessen, de Vos & de Roos (2009), Fig. 1
    caption: >-
      In one area with net allocation and type II intake, births rise with mortality below the lower
      solid curve (overcompensation) and fall with it above (undercompensation), up to extinction.
      With 30% in a reserve and a larval pool, the reserve is a larval sink below the broken curves.
    panels:
      - x: m
        y:
          - {y: 'delta_ext(scenario="closed form")', label: extinction above, style: solid, colour: 6}
          - {y: 'delta_crit(scenario="closed form")', label: 'overcompensation below, undercompensation above', style: solid, colour: 0}
          - {y: 'threshold(scenario="H = 1")', label: 'larval sink below, at a harvest of 1/yr', style: dashed, colour: 1}
          - {y: 'threshold(scenario="H = 0.1")', label: 'larval sink below, at a harvest of 0.1/yr', style: dotted, colour: 2}
          - {y: 0.1 * m, label: mortality a tenth of maintenance, style: dashdot, colour: 7}
        xlabel: maintenance (yr⁻¹)
        ylabel: natural mortality (yr⁻¹)
        xlim: [0, 3.5]
        ylim: [0, 2]

claims:
  - says: As harvest falls, the region where the reserve is a larval sink grows towards that of overcompensation.
    source: Claessen, de Vos & de Roos (2009), Fig. 1
    select: {m: [0.2, 0.5, 1, 1.6, 2]}
    numbers:
      heavy_harvest: threshold(scenario="H = 1")
      light_harvest: threshold(scenario="H = 0.1")
      overcompensation: delta_crit(scenario="closed form")
    holds_if: heavy_harvest < light_harvest < overcompensation and light_harvest > 0.9 * overcompensation
  - says: Where mortality is a tenth of maintenance, most populations that persist overcompensate.
    source: Claessen, de Vos & de Roos (2009), Fig. 1
    select: {scenario: closed form}
    numbers:
      overcompensating_up_to_m: nanmax(where(0.1 * m < delta_crit, m))
      persisting_up_to_m: nanmax(where(0.1 * m < delta_ext, m))
    holds_if: overcompensating_up_to_m > 0.5 * persisting_up_to_m
