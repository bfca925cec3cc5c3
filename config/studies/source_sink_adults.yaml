title: Source or sink, by how much adults and larvae move
question: How does the movement of adults and of larvae change whether a reserve is a source?
model: source_sink
analysis: {type: steady_state}
sweep:
  beta: {from: 0, to: 0.6, points: 31}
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
        xlabel: harvest rate H (1/yr)
        ylabel: adult movement beta (1/yr)
        regions:
          - {mark: I, label: sink of larvae and of biomass, inside: -total_flow}
          - {mark: II, label: "sink of larvae, source of biomass", inside: -larval_flow}
          - {mark: III, label: source of both, inside: larval_flow}
          - {mark: S, label: starvation in the reserve, inside: -reserve_production, hatched: true}
      - <<: *plane
        study: source_sink_larvae
        title: adults move at beta = 0.1/yr
        y: alpha
        ylabel: share of larvae that disperse, alpha

claims:
  - says: Adult movement narrows zone I until the reserve is a source of biomass, but it stays a larval sink (zone II).
    source: Claessen, de Vos & de Roos (2009), Fig. 6a
    numbers:
      share_in_zone_I: mean(total_flow < 0, "H")
      larval_source_from_H: first_where(larval_flow > 0, "H")
    holds_if: >-
      all(diff(share_in_zone_I, "beta") <= 0) and first(share_in_zone_I, "beta") > 0
      and last(share_in_zone_I, "beta") == 0 and min(larval_source_from_H) > 2
  - says: Starvation in the reserve (zone S) needs little adult movement and much larval dispersal.
    source: Claessen, de Vos & de Roos (2009), Fig. 6
    numbers:
      greatest_beta: nanmax(where(reserve_production < 0, beta))
      least_alpha: nanmin(where(source_sink_larvae.reserve_production < 0, source_sink_larvae.alpha))
    holds_if: greatest_beta < 0.25 and least_alpha > 0.75
  - says: The share of larvae that disperse has no influence on the sign of their flow, and when it is very small the reserve is a source of biomass.
    source: Claessen, de Vos & de Roos (2009), Fig. 6b
    numbers:
      larval_source_from_H: first_where(source_sink_larvae.larval_flow > 0, "H")
      least_total_flow: min(first(source_sink_larvae.total_flow, "alpha"))
    holds_if: max(larval_source_from_H) == min(larval_source_from_H) and least_total_flow > 0
