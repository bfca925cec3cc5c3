title: The least protection that keeps competitors and colonizers
question: >-
  How much of the coast must one reserve cover to keep every species, which species sets that share,
  and how does the answer depend on what happens outside?
model: competition_colonization
seascape: {cells: 1000}
analysis: {type: least_protection, points: 5}
scenarios:
  p1 fished: {H1: 0.09}
  p3 fished: {H3: 1}
  all fished: {H1: 0.09, H2: 0.3, H3: 1}
  p1 lightly fished: {H1: 0.05}
  p3 lightly fished: {H3: 0.05}
  all lightly fished: {H1: 0.05, H2: 0.05, H3: 0.05}
  uninhabitable: {outside: uninhabitable}
  "no p2, p1 fished": {initial.p2: 0, analysis.of: [p1, p3], H1: 0.09}
  # Its answer is a reserve of about 100 m, which a coarser grid overstates.
  "no p2, p3 fished": {initial.p2: 0, analysis.of: [p1, p3], H3: 1, seascape.cells: 4000}
  "no p2, uninhabitable": {initial.p2: 0, analysis.of: [p1, p3], outside: uninhabitable}
figures:
  protection:
    title: The protection that each species needs, with equal dispersal
    caption: >-
      The least share of coast in one reserve at which each species grows when rare among the
      others. p1 is the best competitor and p3 the best colonizer.
    panel_size: [6.4, 2.6]
    panels:
      - {x: scenario, y: species_threshold, xlabel: ""}

claims:
  - says: >-
      The best colonizer needs more protection when the coast outside is fished than when it is
      uninhabitable, even when it is not fished itself.
    source: &source Baskett, Micheli & Levin (2007), section 2.2.2 and Fig. 2
    select: {state: p3}
    numbers:
      fished: species_threshold(scenario=["p1 fished", "p3 fished"])
      uninhabitable: species_threshold(scenario="uninhabitable")
    holds_if: fished > uninhabitable
  - says: Keeping all three species takes a larger reserve when the coast outside is fished.
    source: *source
    numbers:
      fished: threshold(scenario=["p1 fished", "p3 fished"])
      set_by: limiting_species(scenario=["p1 fished", "p3 fished"])
      uninhabitable: threshold(scenario="uninhabitable")
    holds_if: fished > uninhabitable
    note: Where the outside is uninhabitable, the best competitor sets the size.
  - says: The best colonizer also needs more protection when all three species are fished.
    source: &unshown Baskett, Micheli & Levin (2007), section 2.2.2, results not shown
    select: {state: p3}
    numbers:
      fished: species_threshold(scenario="all fished")
      uninhabitable: species_threshold(scenario="uninhabitable")
    holds_if: fished > uninhabitable
    note: Fishing its competitors frees more room than fishing takes from it.
  - says: The best colonizer also needs more protection when fishing is light.
    source: *unshown
    select: {state: p3}
    numbers:
      fished: species_threshold(scenario=["p1 lightly fished", "p3 lightly fished", "all lightly fished"])
      uninhabitable: species_threshold(scenario="uninhabitable")
    holds_if: fished > uninhabitable
    note: Light fishing takes half the natural mortality. A need of 0 means that no reserve is needed.
  - says: The best colonizer also needs more protection when there are only two species.
    source: *unshown
    select: {state: p3}
    numbers:
      fished: species_threshold(scenario=["no p2, p1 fished", "no p2, p3 fished"])
      uninhabitable: species_threshold(scenario="no p2, uninhabitable")
    holds_if: fished > uninhabitable
    note: Without the intermediate species, fishing the best competitor can only help the colonizer.
