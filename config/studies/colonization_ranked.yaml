title: Competition and colonization, where better colonizers disperse farther
question: >-
  How much protection, in how many reserves, keeps all three competitors, and does the answer
  change if the unprotected coast is fished rather than uninhabitable?
answer:
  says: >-
    The smallest reserve tried that holds all three species covers {least:%} of the coast. If 20% is split into up to
    10 reserves, the greatest number that keeps all three is {most}.
  select: {zone: reserve}
  numbers:
    least: first_where(min(mean_density, "state") > 0, "fraction")
    most: max(where(min(colonization_ranked_count.mean_density, "state") > 0, colonization_ranked_count.count, 0), "count")
model: competition_colonization
parameters: {d1: 0.5, d2: 1, d3: 2}
illustrative: [d1, d2, d3]
analysis: {type: steady_state}
scenarios:
  best competitor fished: {H1: 0.09}
  best colonizer fished: {H3: 1}
  outside uninhabitable: {outside: uninhabitable}
sweep:
  # Species replace one another quickly in the smallest reserves.
  reserves.fraction: [0.004, 0.006, 0.008, 0.01, 0.012, 0.014, 0.016, 0.018, 0.02, 0.022, 0.024, 0.026, 0.028,
    0.03, 0.034, 0.038, 0.042, 0.046, 0.05, 0.054, 0.06, 0.066, 0.072, 0.08, 0.09, 0.1, 0.11, 0.12, 0.13, 0.14,
    0.16, 0.18, 0.2, 0.24, 0.28, 0.34, 0.42, 0.5]

figures:
  fig3:
    title: Baskett, Micheli & Levin (2007), Fig. 3
    caption: >-
      Mean equilibrium occupancy inside reserves, against the share of coast in one reserve (left)
      and the number of reserves that share 20% of it (right). Fishing takes half the colonization
      rate.
    panels:
      - &one
        title: best competitor fished
        select: {scenario: best competitor fished}
        x: reserves.fraction
        y: mean_density(zone="reserve")
        ylabel: occupancy in reserves
        ylim: [-0.02, 0.9]
      - &many {<<: *one, x: reserves.count, study: colonization_ranked_count}
      - {<<: *one, title: best colonizer fished, select: {scenario: best colonizer fished}}
      - {<<: *many, title: best colonizer fished, select: {scenario: best colonizer fished}}
      - {<<: *one, title: outside uninhabitable, select: {scenario: outside uninhabitable}}
      - {<<: *many, title: outside uninhabitable, select: {scenario: outside uninhabitable}}
    columns: 2

claims:
  - says: >-
      The best colonizer needs more protection when the coast outside is fished than when it is
      uninhabitable, even when it is not fished itself.
    source: Baskett, Micheli & Levin (2007), section 2.2.2 and Fig. 3
    select: {zone: reserve, state: p3}
    numbers:
      fished: first_where(mean_density(scenario=["best competitor fished", "best colonizer fished"]) > 0, "fraction")
      uninhabitable: first_where(mean_density(scenario="outside uninhabitable") > 0, "fraction")
    holds_if: fished > uninhabitable
    note: The numbers are the least plotted shares at which the best colonizer occupies the reserve.
