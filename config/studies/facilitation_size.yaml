title: Facilitation and reserve size
question: How large must one reserve be to restore lobsters, and how many spill over?
answer:
  says: >-
    At equilibrium, lobsters reach half their unfished density once the reserve covers {needed:%} of the coast. With
    30% protected, their density outside is {min(outside):%} to {max(outside):%} of that inside.
  select: {state: L}
  numbers:
    needed: crossing(mean_density_equilibrium(zone="reserve") - 0.5 * facilitation_recovery.mean_density_unfished(zone="reserve"), "fraction")
    outside: mean_density_equilibrium(zone="fished", fraction=0.3) / mean_density_equilibrium(zone="reserve", fraction=0.3)
model: facilitation
parameters: {start: unfished}
seascape: {cells: 500}
analysis:
  type: trajectory
  years_before: 100
  years: 250
  every: 250
  compare: [equilibrium]
sweep:
  facilitation: [none, algae, full]
  reserves.fraction: [0.012, 0.02, 0.028, 0.032, 0.036, 0.04, 0.044, 0.048, 0.052, 0.06, 0.072, 0.084, 0.1, 0.12, 0.16, 0.22, 0.3, 0.4, 0.5]

figures:
  fig3:
    title: Baskett (2007), Fig. 3
    caption: >-
      Mean densities inside one reserve (left) and outside it (right), against its share of the
      coast. Lines are the true equilibrium, points the state after the paper's 250 years, and broken
      lines the unfished state.
    note: The 100 fished years start from the unfished state, since the paper's printed start has no lobsters.
    columns: 2
    panel_size: [3.5, 2.2]
    panels:
      - &panel
        title: lobsters in reserves
        select: {state: L, zone: reserve}
        x: reserves.fraction
        ylabel: mean density
        y:
          - &equilibrium {y: mean_density_equilibrium, label: equilibrium, style: solid}
          - &late {y: 'mean_density(time=250, fraction=[0.02, 0.06, 0.1, 0.16, 0.3, 0.5])', label: year 250, style: points}
          - {y: 'facilitation_recovery.mean_density_unfished', label: unfished, style: dashed}
      - {<<: *panel, title: "lobsters outside", select: {state: L, zone: fished}, y: [*equilibrium, *late]}
      - {<<: *panel, title: "urchins in reserves", select: {state: U, zone: reserve}}
      - {<<: *panel, title: "urchins outside", select: {state: U, zone: fished}, y: [*equilibrium, *late]}
      - {<<: *panel, title: "algae in reserves", select: {state: A, zone: reserve}}
      - {<<: *panel, title: "algae outside", select: {state: A, zone: fished}, y: [*equilibrium, *late]}

claims:
  - says: Spillover of lobsters is least without facilitated recruitment, and greatest with all of it.
    source: Baskett (2007), Model results and Fig. 3B
    select: {state: L, zone: fished, fraction: [0.06, 0.072, 0.084, 0.1, 0.12, 0.16, 0.22, 0.3, 0.4, 0.5]}
    numbers:
      density_outside_at_30_percent: mean_density_equilibrium(fraction=0.3)
      flow_at_30_percent: adult_spillover(fraction=0.3, time=250)
      rise_at_every_size: diff(mean_density_equilibrium, "facilitation")
    holds_if: rise_at_every_size > 0
    note: As in the paper, spillover is judged by the density outside. Smaller reserves than 6% keep few lobsters or none.
  - says: Facilitation has little effect on the reserve size that lobsters need to recover.
    source: Baskett (2007), Model results and Fig. 3A
    select: {state: L, zone: reserve}
    numbers:
      share_needed: crossing(mean_density_equilibrium - 0.5 * facilitation_recovery.mean_density_unfished, "fraction")
    holds_if: max(share_needed) - min(share_needed) < 0.05
    note: >-
      The numbers are the shares of the coast at which lobsters reach half their unfished density.
      We read "little" as less than 5% of the coast.
