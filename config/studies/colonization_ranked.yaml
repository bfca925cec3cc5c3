title: Competition and colonization, where better colonizers disperse farther
question: >-
  How much protection, in how many reserves, keeps all three competitors, and does the answer
  change if the unprotected coast is fished rather than uninhabitable?
model: competition_colonization
parameters: {d1: 0.5, d2: 1, d3: 2}
illustrative: [d1, d2, d3]
analysis: {type: steady_state}
scenarios:
  best competitor fished: {H1: 0.09}
  best colonizer fished: {H3: 1}
  outside uninhabitable: {outside: uninhabitable}
sweep:
  reserves.fraction: {from: 0.01, to: 0.5, points: 50}

figures:
  fig3:
    title: Baskett, Micheli & Levin (2007), Fig. 3
    caption: >-
      Mean equilibrium occupancy inside reserves, against the share of coast in one reserve (left)
      and the number of reserves that share 20% of it (right). Fishing takes half the colonization
      rate. p1 is the best competitor and p3 the best colonizer.
    panels:
      - &one
        title: best competitor fished
        select: {scenario: best competitor fished}
        x: reserves.fraction
        y: mean_density(zone="reserve")
        ylabel: occupancy in reserves
        ylim: [-0.02, 0.86]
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
    note: The numbers are the least share in reserves, in steps of 0.01, at which p3 persists.
