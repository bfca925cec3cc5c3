title: Source or sink, by how much adults and larvae move
question: How does the movement of adults and of larvae change whether a reserve is a source?
answer:
  says: >-
    Without adult movement, the reserve imports larvae at harvest rates up to {turn(scenario="larvae alone")}, and
    with adults moving at 1 a year, up to {turn(scenario="larvae with beta 1")}. Counting adults too, it is a source
    at every harvest rate once they move at about {first_where(min(total_flow, "H") > 0, "beta")} a year.
  numbers:
    turn: source_sink_turning.threshold(fraction=0.3)
model: source_sink
analysis: {type: steady_state}
sweep:
  beta: [0, 0.02, 0.04, 0.06, 0.08, 0.1, 0.12, 0.14, 0.17, 0.2, 0.23, 0.26, 0.29, 0.32, 0.35, 0.38, 0.4, 0.42, 0.44, 0.46,
    0.5, 0.6, 0.7, 0.85, 1]
  H: {from: 0.01, to: 4, points: 31}

figures:
  fig6:
    title: Claessen, de Vos & de Roos (2009), Fig. 6
    caption: >-
      The status of a reserve of 30% under net allocation. Solid curves are the zeros of the larval
      and the total flow; within the dotted one, fish in the reserve starve.
    panel_size: [3.8, 3.1]
    panels:
      - &plane
        type: regions
        title: all larvae disperse
        x: H
        y: beta
        ylabel: adult movement (yr⁻¹)
        regions:
          - {mark: I, label: sink of larvae and of biomass, inside: -total_flow}
          - {mark: II, label: "sink of larvae, source of biomass", inside: -larval_flow}
          - {mark: III, label: source of both, inside: larval_flow}
          - {mark: S, label: starvation in the reserve, inside: -reserve_production, hatched: true}
      - <<: *plane
        study: source_sink_larvae
        title: adults move at 0.1/yr
        y: alpha
        ylabel: share of larvae that disperse

claims:
  - says: Adult movement narrows zone I until the reserve is a source of biomass, but it stays a larval sink (zone II).
    source: Claessen, de Vos & de Roos (2009), Fig. 6a
    numbers:
      share_in_zone_I: mean(total_flow < 0, "H")
      larval_source_from_H: source_sink_turning.threshold(scenario=["larvae alone", "larvae with beta 0.1", "larvae with beta 0.5", "larvae with beta 1"], fraction=0.3)
      greatest_larval_flow_below_2: max(where(H < 2, larval_flow, -inf))
    holds_if: >-
      all(diff(share_in_zone_I, "beta") <= 0) and first(share_in_zone_I, "beta") > 0
      and last(share_in_zone_I, "beta") == 0 and min(larval_source_from_H) > 2
      and greatest_larval_flow_below_2 < 0
    note: Adult movement runs from 0 to 1/yr, as in the paper.
  - says: Starvation in the reserve (zone S) needs little adult movement and much larval dispersal.
    source: Claessen, de Vos & de Roos (2009), Fig. 6
    numbers:
      greatest_beta: crossing(min(reserve_production, "H"), "beta")
      least_alpha: crossing(min(source_sink_larvae.reserve_production, "H"), "alpha")
    holds_if: >-
      nanmax(where(reserve_production < 0, beta)) < 0.25
      and nanmin(where(source_sink_larvae.reserve_production < 0, source_sink_larvae.alpha)) > 0.75
    note: The bounds of 0.25/yr for adults and 0.75 for larvae are ours.
  - says: The share of larvae that disperse has no influence on the sign of their flow, and when it is very small the reserve is a source of biomass.
    source: Claessen, de Vos & de Roos (2009), Fig. 6b
    numbers:
      larval_source_from_H: source_sink_turning.threshold(scenario=["a tenth of larvae with beta 0.1", "larvae with beta 0.1"], fraction=0.3)
      signs_differ: any(min(source_sink_larvae.larval_flow, "alpha") * max(source_sink_larvae.larval_flow, "alpha") < 0)
      least_total_flow: min(first(source_sink_larvae.total_flow, "alpha"))
    holds_if: max(larval_source_from_H) - min(larval_source_from_H) < 1e-6 and not signs_differ and least_total_flow > 0
