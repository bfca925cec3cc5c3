title: Source or sink in a size-structured population
question: Can a juvenile stage make the reserve a larval sink, even under gross allocation?
answer: >-
  With a juvenile stage, the reserve imports larvae at harvest rates up to
  {crossing(larval_flow(scenario="juveniles with reserve"), "H")} a day. If fish are born mature, it imports them at
  {sum(larval_flow(scenario="born mature with reserve") < 0 and H > 0)} of the {sum(H > 0)} harvest rates tried.
model: size_structured
analysis: {type: steady_state}
scenarios:
  juveniles one area: {reserves.fraction: 0}
  juveniles with reserve: {}
  born mature one area: {l_j: 0, l_m: 40, mu: 0.1, reserves.fraction: 0}
  born mature with reserve: {l_j: 0, l_m: 40, mu: 0.1}
sweep:
  H: [0, 0.001, 0.002, 0.004, 0.006, 0.008, 0.01, 0.0125, 0.015, 0.0175, 0.02, 0.0225, 0.025, 0.0275, 0.03,
      0.032, 0.034, 0.036, 0.037, 0.038, 0.039, 0.0395, 0.04, 0.0402, 0.0404, 0.041, 0.042, 0.044, 0.047, 0.05, 0.055, 0.06,
      0.08, 0.1, 0.12, 0.14, 0.16, 0.18, 0.2, 0.21, 0.22, 0.225, 0.23, 0.233, 0.235, 0.237, 0.24, 0.25, 0.27, 0.3]

figures:
  fig8:
    title: Claessen, de Vos & de Roos (2009), Fig. 8
    caption: >-
      Left (a-c), fish mature at 40 mm; right (d-f), they are born mature. The upper four
      panels are for one fished area, and the lowest two for a reserve of 30% with a larval pool.
      Curves are equilibria, and dots are averages of cohorts over their cycles.
    columns: 2
    order: down
    panel_size: [3.8, 2.5]
    panels:
      - &juveniles
        title: with a juvenile stage
        select: {scenario: juveniles one area, space: fished}
        x: H
        xlabel: harvest rate (day⁻¹)
        xlim: [0, 0.06]
        y:
          - &consumer {y: 1000 * density(state="C"), label: consumer, style: solid, colour: 0}
          - {y: 1000 * adult_biomass, label: adults, style: dashdot, colour: 1}
          - &resource {y: 1000 * density(state="R"), label: resource, style: dashed, colour: 2}
          - y: 1000 * size_structured_cycles.cycle_mean(scenario="one area", zone="fished", state="C")
            <<: &dots {label: average of cohorts, style: points, colour: 6}
          - {y: 1000 * size_structured_cycles.average_adult_biomass(scenario="one area"), <<: *dots}
        ylabel: biomass (g/m³)
        yscale: log
        ylim: [0.001, 5]
      - <<: [&births {title: "", ylabel: births (g/m³/day), yscale: linear, ylim: [0, null]}, *juveniles]
        y:
          - &born {y: 1000 * parameters.beta * parameters.l_b**3 * births, label: "", style: solid, colour: 3}
          - y: 1000 * parameters.beta * parameters.l_b**3 * size_structured_cycles.average_births(scenario="one area")
            <<: *dots
      - <<: [&flows {title: "", ylabel: larval export (g/m³/day), yscale: linear, ylim: null, hlines: [0]}, *juveniles]
        select: {scenario: juveniles with reserve}
        y:
          - &flow {y: 1000 * larval_flow, label: "", style: solid, colour: 3}
          - {y: 1000 * size_structured_cycles.average_larval_flow(scenario="with reserve"), <<: *dots}
      - &mature
        <<: *juveniles
        title: born mature
        select: {scenario: born mature one area, space: fished}
        xlim: [0, 0.3]
        y: [*consumer, *resource]
      - {<<: [*births, *mature], y: [*born]}
      - {<<: [*flows, *mature], select: {scenario: born mature with reserve}, y: [*flow]}

claims:
  - says: With a juvenile stage, births and adult biomass rise with mortality, and the reserve is a larval sink.
    source: Claessen, de Vos & de Roos (2009), Fig. 8a-c
    select: {space: fished, H: [0.002, 0.01, 0.02]}
    numbers:
      born: size_structured_cycles.average_births(scenario="one area")
      adults: size_structured_cycles.average_adult_biomass(scenario="one area")
      flow: size_structured_cycles.average_larval_flow(scenario="with reserve")
    holds_if: all(diff(born, "H") > 0) and all(diff(adults, "H") > 0) and all(flow < 0)
    note: These are averages of cohorts over their cycles, as in the paper.
  - says: Without a juvenile stage, births fall with mortality, and the reserve is a source.
    source: Claessen, de Vos & de Roos (2009), Fig. 8d-f
    select: {space: fished}
    numbers:
      greatest_rise: max(diff(births(scenario="born mature one area"), "H"))
      least_flow: min(where(H > 0, larval_flow(scenario="born mature with reserve"), inf))
    holds_if: greatest_rise <= 0 and least_flow > 0
  - says: The generation cycles have a low amplitude, so their averages lie near the equilibrium.
    source: Claessen, de Vos & de Roos (2009), Fig. 8
    select: {space: fished, zone: fished, state: C, H: 0}
    numbers:
      swing_in_biomass: size_structured_cycles.cycle_max(scenario="one area") / size_structured_cycles.cycle_min(scenario="one area") - 1
      births_over_equilibrium: size_structured_cycles.average_births(scenario="one area") / births(scenario="juveniles one area")
    holds_if: 0 < swing_in_biomass < 0.2 and abs(births_over_equilibrium - 1) < 0.05
