title: Facilitation and fragmentation
question: Into how many reserves can 30% of the coast be split before lobsters stop spilling over?
answer:
  says: >-
    At equilibrium, the greatest number of reserves from which lobsters still spill over is {most}, out of
    {max(reserves.count)} at most. The number that gives the most spillover is
    {argmax(mean_density_equilibrium, "count")}.
  select: {state: L, zone: fished}
  numbers:
    most: max(where(mean_density_equilibrium > 0, reserves.count, 0), "count")
model: facilitation
parameters: {start: unfished}
seascape: {cells: 600}
analysis:
  type: trajectory
  years_before: 100
  years: 250
  every: 250
  compare: [equilibrium]
sweep:
  facilitation: [none, algae, full]
  reserves.count: [1, 2, 3, 4, 5, 6, 7, 8, 10, 14, 20]

figures:
  fig4:
    title: Baskett (2007), Fig. 4
    caption: >-
      Mean densities inside reserves (left) and outside them (right), against the number of reserves
      that share 30% of the coast. Lines are the true equilibrium, and points the state after the
      paper's 250 years.
    note: The 100 fished years start from the unfished state, since the paper's printed start has no lobsters.
    columns: 2
    panel_size: [3.5, 2.2]
    panels:
      - &panel
        title: lobsters in reserves
        select: {state: L, zone: reserve}
        x: reserves.count
        ylabel: mean density
        y:
          - {y: mean_density_equilibrium, label: equilibrium, style: solid}
          - {y: mean_density(time=250), label: year 250, style: points}
      - {<<: *panel, title: "lobsters outside", select: {state: L, zone: fished}}
      - {<<: *panel, title: "urchins in reserves", select: {state: U, zone: reserve}}
      - {<<: *panel, title: "urchins outside", select: {state: U, zone: fished}}
      - {<<: *panel, title: "algae in reserves", select: {state: A, zone: reserve}}
      - {<<: *panel, title: "algae outside", select: {state: A, zone: fished}}

claims:
  - says: Spillover of lobsters first rises and then falls as reserves are split.
    source: &source Baskett (2007), Model results and Fig. 4B
    select: &outside {state: L, zone: fished}
    numbers:
      one_reserve: first(mean_density_equilibrium, "count")
      peak: max(mean_density_equilibrium, "count")
      peak_at: argmax(mean_density_equilibrium, "count")
      most_reserves: last(mean_density_equilibrium, "count")
    holds_if: one_reserve < peak and most_reserves < peak
  - says: Fragmentation ends spillover first when there is no facilitated recruitment.
    source: *source
    select: *outside
    numbers:
      most_reserves_with_lobsters: nanmax(where(mean_density_equilibrium > 0, reserves.count), "count")
    holds_if: >-
      most_reserves_with_lobsters(facilitation="none")
      < most_reserves_with_lobsters(facilitation=["algae", "full"])
