title: Facilitation and reserve size
question: How large must one reserve be to restore lobsters, and how many spill over?
model: facilitation
seascape: {cells: 500}
analysis:
  type: trajectory
  years_before: 100
  years: 250
  every: 250
  floor: {L: 0.001}
  compare: [equilibrium]
sweep:
  facilitation: [none, algae, full]
  reserves.fraction: [0.02, 0.04, 0.06, 0.08, 0.1, 0.15, 0.3, 0.5]

figures:
  fig3:
    title: Baskett (2007), Fig. 3
    caption: >-
      Mean densities inside one reserve (left) and outside it (right), against its share of the
      coast. Lines are the true equilibrium, points the state after the paper's 250 years, and broken
      lines the unfished state.
    note: Fishing wipes lobsters out, so they restart from a density of 0.001, which is our choice.
    columns: 2
    panel_size: [3.5, 2.2]
    panels:
      - &panel
        title: lobsters, reserve
        select: {state: L, zone: reserve}
        x: reserves.fraction
        ylabel: mean density
        y:
          - &equilibrium {y: mean_density_equilibrium, label: equilibrium, style: solid}
          - &late {y: mean_density(time=250), label: year 250, style: points}
          - {y: 'facilitation_recovery.mean_density_unfished(L=0.001)', label: unfished, style: dashed}
      - {<<: *panel, title: "lobsters, fished", select: {state: L, zone: fished}, y: [*equilibrium, *late]}
      - {<<: *panel, title: "urchins, reserve", select: {state: U, zone: reserve}}
      - {<<: *panel, title: "urchins, fished", select: {state: U, zone: fished}, y: [*equilibrium, *late]}
      - {<<: *panel, title: "algae, reserve", select: {state: A, zone: reserve}}
      - {<<: *panel, title: "algae, fished", select: {state: A, zone: fished}, y: [*equilibrium, *late]}

claims:
  - says: Spillover of lobsters is least without facilitated recruitment, and greatest with all of it.
    source: Baskett (2007), Model results and Fig. 3B
    select: {state: L, zone: fished, fraction: [0.06, 0.08, 0.1, 0.15, 0.3, 0.5]}
    numbers:
      density_outside_at_30_percent: mean_density_equilibrium(fraction=0.3)
      flow_at_30_percent: adult_spillover(fraction=0.3, time=250)
      rise_at_every_size: diff(mean_density_equilibrium, "facilitation")
    holds_if: rise_at_every_size > 0
    note: As in the paper, spillover is judged by the density outside. The least reserves keep no lobsters.
