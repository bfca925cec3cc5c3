title: Source or sink in yearly steps
question: Is the reserve a larval sink under Ricker recruitment, and a source under Beverton-Holt recruitment?
answer:
  says: >-
    Of the {sum(H > 0)} harvest rates tried above zero, the reserve is a larval sink at {sum(ricker < 0 and H > 0)}
    with Ricker births, and a source at {sum(beverton_holt > 0 and H > 0)} with Beverton-Holt births.
  numbers:
    ricker: larval_flow(curve="ricker")
    beverton_holt: larval_flow(curve="beverton_holt")
model:
  name: yearly_source_sink
  about: Adults survive from year to year, and their offspring settle from a common pool.
  source: Claessen, de Vos & de Roos (2009) predict the outcome, but the equations and values are ours
  parameters:
    a: {value: 2, min: 0, illustrative: true, about: offspring of an adult without crowding}
    M: {value: 0.2, units: 1/yr, illustrative: true, about: natural mortality}
    H: {value: 0.2, units: 1/yr, about: harvest rate}
    curve:
      value: ricker
      choices: [ricker, beverton_holt]
      choice_labels: {ricker: Ricker, beverton_holt: Beverton-Holt}
      about: how crowding lowers births
  define:
    offspring: {by: curve, cases: {ricker: a * N * exp(-N), beverton_holt: a * N / (1 + N)}}
    open: 1 - protected
  states:
    N:
      about: adults
      units: fish/area
      next: exp(-M - H * fished) * N + disperse(offspring)
      initial: 1
  outputs:
    births: {value: offspring, units: fish/area/yr, about: birth rate}
    larval_flow:
      value: mean(open * disperse(protected * offspring) - protected * disperse(open * offspring))
      units: fish/area/yr
      about: larval flow out of the reserve
seascape: {type: zones}
reserves: {fraction: 0.3}
analysis: {type: steady_state}
sweep:
  curve: [ricker, beverton_holt]
  H: [0, 0.025, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1, 1.25, 1.5, 2]

figures:
  larval_flow:
    title: Larval flow in yearly steps
    caption: >-
      Births in each zone and the flow of larvae out of a reserve of 30%. Under the Ricker curve,
      thinning a crowded stock raises its births.
    panels:
      - {x: H, y: births, select: {curve: ricker}, title: Ricker}
      - {x: H, y: births, select: {curve: beverton_holt}, title: Beverton-Holt}
      - x: H
        y:
          - {y: 'larval_flow(curve="ricker")', label: Ricker, colour: 2}
          - {y: 'larval_flow(curve="beverton_holt")', label: Beverton-Holt, colour: 3}
        hlines: [0]

claims:
  - says: >-
      In discrete time, Ricker recruitment that overcompensates should make the reserve a larval sink,
      unlike Beverton-Holt recruitment.
    source: Claessen, de Vos & de Roos (2009), Discussion
    select: {state: N, space: fished}
    numbers:
      greatest_with_ricker: nanmax(where(H > 0 and density(curve="ricker") > 1, larval_flow(curve="ricker")))
      least_with_beverton_holt: nanmin(where(H > 0, larval_flow(curve="beverton_holt")))
    holds_if: greatest_with_ricker < 0 and least_with_beverton_holt > 0
    note: >-
      The paper predicts this without a model, so the model is ours. Ricker births overcompensate while
      the fished stock is denser than 1, where they peak.
