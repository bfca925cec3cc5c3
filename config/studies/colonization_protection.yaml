title: The least protection that keeps competitors and colonizers
question: >-
  How much of the coast must one reserve cover to keep every species, which species sets that share,
  and how does the answer depend on what happens outside?
answer:
  says: >-
    With equal dispersal, one reserve must cover {threshold(dispersal="equal dispersal")} of the coast. If better
    colonizers disperse farther, it must cover {threshold(dispersal="colonizers disperse farther")}. When the best
    competitor is fished, the species that needs most is the {limiting}.
  numbers:
    limiting: limiting_species(scenario="best competitor fished", dispersal="equal dispersal")
model: competition_colonization
seascape: {cells: 1000}
analysis: {type: least_protection, points: 5}
table:
  dimension: dispersal
  rows:
    equal dispersal: {d1: 1, d2: 1, d3: 1}
    colonizers disperse farther: {d1: 0.5, d2: 1, d3: 2}
illustrative: [d1, d2, d3]
scenarios:
  best competitor fished: {H1: 0.09}
  best colonizer fished: {H3: 1}
  all fished: {H1: 0.09, H2: 0.3, H3: 1}
  outside uninhabitable: {outside: uninhabitable}

figures:
  protection:
    title: The protection that each species needs
    caption: >-
      The least share of coast in one reserve at which each species grows when rare among the
      others, anywhere on the coast. A species at zero needs no reserve.
    panel_size: [4.2, 2.6]
    panels:
      - &panel
        title: equal dispersal
        select: {dispersal: equal dispersal}
        x: scenario
        y: species_threshold
        xlabel: ""
        ylim: [-0.005, 0.15]
      - {<<: *panel, title: colonizers disperse farther, select: {dispersal: colonizers disperse farther}}

claims:
  - says: The best colonizer is the most vulnerable species even when only the best competitor is fished.
    source: Baskett, Micheli & Levin (2007), section 2.2.2 and Figs 2a and 3a
    select: {scenario: best competitor fished}
    numbers:
      colonizer_needs: species_threshold(state="p3")
      others_need: max(species_threshold(state=["p1", "p2"]), "state")
    holds_if: colonizer_needs > others_need
  - says: Keeping all three species takes a larger reserve when the coast outside is fished, with equal dispersal.
    source: Baskett, Micheli & Levin (2007), section 2.2.2 and Fig. 2
    select: {dispersal: equal dispersal}
    note: >-
      The test covers both fishing the best competitor and fishing the best colonizer. The paper claims this
      for its own parameter values, which it does not print.
    <<: &whole_community
      numbers:
        fished: threshold(scenario=["best competitor fished", "best colonizer fished"])
        uninhabitable: threshold(scenario="outside uninhabitable")
        set_there_by: limiting_species(scenario="outside uninhabitable")
      holds_if: fished > uninhabitable
  - says: Keeping all three species takes a larger reserve when the coast outside is fished, if better colonizers disperse farther.
    source: Baskett, Micheli & Levin (2007), section 2.2.2 and Fig. 3
    select: {dispersal: colonizers disperse farther}
    <<: *whole_community
  - says: When all three species are fished, the best colonizer persists on the coast without any reserve.
    select: {state: p3, scenario: all fished}
    numbers: {needs: species_threshold}
    holds_if: needs == 0
    note: Fishing its competitors frees more room than fishing takes from it.
