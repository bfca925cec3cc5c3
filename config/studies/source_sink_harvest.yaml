title: Source or sink as harvest rises
question: Does a reserve export larvae and adults, and does that depend on how fish allocate energy?
answer:
  says: >-
    At a harvest rate of 1 a year, the reserve {where(larval_flow(scenario="gross") > 0, "exports", "imports")} larvae
    if fish breed from their gross intake, and {where(larval_flow(scenario="net") > 0, "exports", "imports")} them if
    they breed from their net production. In that case, adults that move at 0.5 a year make it a
    {where(total_flow(scenario="net with adults moving") > 0, "source", "sink")} of biomass as a whole.
  select: {H: 1}
model: source_sink
analysis: {type: steady_state}
scenarios:
  one area net: {reserves.fraction: 0}
  one area gross: {reserves.fraction: 0, allocation: gross}
  type I net: {reserves.fraction: 0, intake: type_I}
  type I gross: {reserves.fraction: 0, intake: type_I, allocation: gross}
  gross: {allocation: gross}
  net: {}
  net with adults moving: {beta: 0.5}
sweep:
  H: {from: 0, to: 5, points: 81}

figures:
  fig2:
    title: Claessen, de Vos & de Roos (2009), Fig. 2
    caption: >-
      Equilibrium of one fished area. Biomass and yield are the same under both allocation rules,
      but births first rise with harvest only under net allocation.
    columns: 1
    panel_size: [5, 2]
    panels:
      - &one
        select: {scenario: one area net, space: fished}
        x: H
        xlim: [0, 3]
        y:
          - {y: 'density(state="C")', label: consumer, style: solid, colour: 0}
          - {y: 'density(state="R")', label: resource, style: dashed, colour: 2}
        ylabel: density (biomass/area)
      - <<: *one
        y:
          - {y: births, label: net allocation, style: solid, colour: 1}
          - {y: 'births(scenario="one area gross")', label: gross allocation, style: dashed, colour: 3}
        ylabel: births (biomass/area/yr)
      - {<<: *one, y: [{y: 'yield(state="C")', colour: 6}], ylabel: yield (biomass/area/yr)}
  fig3:
    title: Claessen, de Vos & de Roos (2009), Fig. 3, for gross allocation
    caption: >-
      Equilibrium with 30% in a reserve, a larval pool and gross allocation. The reserve has more
      births than the fished area, and exports larvae. Yield and flows are per unit of total area.
    panels:
      - &consumer
        select: {scenario: gross}
        x: H
        y:
          - {y: 'density(state="C", space="fished")', <<: &fished {label: fished area, style: solid, colour: 0}}
          - {y: 'density(state="C", space="reserve")', <<: &reserve {label: reserve, style: dashed, colour: 1}}
          - {y: 'yield(state="C")', label: yield (biomass/area/yr), style: dotted, colour: 2}
        ylabel: consumer (biomass/area)
      - &resource
        <<: *consumer
        y:
          - {y: 'density(state="R", space="fished")', <<: *fished}
          - {y: 'density(state="R", space="reserve")', <<: *reserve}
        ylabel: resource (biomass/area)
      - &births
        <<: *consumer
        y:
          - {y: 'births(space="fished")', <<: *fished}
          - {y: 'births(space="reserve")', <<: *reserve}
        ylabel: births (biomass/area/yr)
      - &flows
        <<: *consumer
        y:
          - {y: total_flow, label: total flow, style: solid, colour: 6}
          - {y: larval_flow, label: larval flow, style: dashed, colour: 4}
          - {y: adult_flow, label: adult flow, style: dotted, colour: 3}
        ylabel: flow out of the reserve (biomass/area/yr)
        hlines: [0]
  fig4:
    title: Claessen, de Vos & de Roos (2009), Fig. 4, for net allocation
    caption: >-
      As Fig. 3, with net allocation. The reserve imports larvae until the fished stock is nearly
      gone, and over much of that range its fish starve and do not breed.
    panels:
      - {<<: *consumer, select: {scenario: net}}
      - {<<: *resource, select: {scenario: net}}
      - {<<: *births, select: {scenario: net}}
      - {<<: *flows, select: {scenario: net}}
  fig5:
    title: Claessen, de Vos & de Roos (2009), Fig. 5, for net allocation with adults moving
    caption: >-
      As Fig. 4, with adults moving at beta = 0.5/yr. The reserve is a sink of larvae but a source
      of adults, and of biomass as a whole. As beta equals (1 - kappa) m, the densities are exactly
      those of Fig. 3.
    panels:
      - {<<: *consumer, select: {scenario: net with adults moving}}
      - {<<: *resource, select: {scenario: net with adults moving}}
      - {<<: *births, select: {scenario: net with adults moving}}
      - {<<: *flows, select: {scenario: net with adults moving}}

claims:
  - says: With gross allocation the reserve is a source of larvae at every harvest rate.
    source: Claessen, de Vos & de Roos (2009), Fig. 3
    select: {scenario: gross}
    numbers:
      least_flow: min(where(H > 0, larval_flow, inf))
    holds_if: least_flow > 0
  - says: With net allocation the reserve is a larval sink until harvest would empty an area with no reserve.
    source: Claessen, de Vos & de Roos (2009), Fig. 4
    select: {scenario: net}
    numbers:
      sink_until: source_sink_turning.threshold(scenario="larvae alone", fraction=0.3)
      extinction_at: delta_ext(H=0) - parameters.delta
      greatest_flow_before: max(where(0 < H < sink_until, larval_flow, -inf))
    holds_if: greatest_flow_before < 0 and abs(sink_until / extinction_at - 1) < 0.1
    note: Read as agreement within 10%.
  - says: With net allocation, fish in the reserve starve and stop breeding over a considerable range of harvest.
    source: Claessen, de Vos & de Roos (2009), Fig. 4
    select: {scenario: net, space: reserve}
    numbers:
      first_H: nanmin(where(births == 0, H))
      last_H: nanmax(where(births == 0, H))
    holds_if: last_H - first_H > 0.5
  - says: With adults moving at beta = 0.5, the reserve is a source of biomass, and its stock falls steadily with harvest.
    source: Claessen, de Vos & de Roos (2009), Fig. 5
    select: {scenario: net with adults moving}
    numbers:
      least_total_flow: min(where(H > 0, total_flow, inf))
      greatest_rise: max(diff(density(state="C", space="reserve"), "H"))
    holds_if: least_total_flow > 0 and greatest_rise < 0
  - says: In one area with type I intake, the equilibrium and its births follow the closed forms.
    source: Claessen, de Vos & de Roos (2009), eqs 15-19
    select: {space: fished, scenario: type I net}
    numbers:
      loss: parameters.m + parameters.delta + H
      supply: parameters.sigma * parameters.a * parameters.R_max
      C: maximum(0, parameters.rho * (supply - loss) / (parameters.a * loss))
      error_in_C: max(abs(density(state="C") - C))
      error_in_R: max(abs(density(state="R") - minimum(loss / supply, 1) * parameters.R_max))
      error_in_net_births: max(abs(births - (loss - parameters.m) * (1 - parameters.kappa) * C))
      error_in_gross_births: max(abs(births(scenario="type I gross") - loss * (1 - parameters.kappa) * C))
    holds_if: error_in_C + error_in_R + error_in_net_births + error_in_gross_births < 1e-8
    note: The paper gives no attack rate; a = 1 here.
  - says: Births in one area peak at the critical mortality under net allocation, and only fall under gross allocation.
    source: Claessen, de Vos & de Roos (2009), eq. 20
    select: {space: fished}
    numbers:
      peak: parameters.delta + argmax(births(scenario="type I net"), "H")
      eq_20: sqrt(parameters.sigma * parameters.a * parameters.R_max * parameters.m) - parameters.m
      greatest_gross_rise: max(diff(births(scenario=["type I gross", "one area gross"]), "H"))
    holds_if: abs(peak - eq_20) < max(diff(H, "H")) and greatest_gross_rise <= 0
    note: The peak is located to within one step of the sweep.
