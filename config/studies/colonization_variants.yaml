title: The best colonizer inside reserves, under other harvests and communities
question: >-
  Is the best colonizer still scarcer in a reserve with fishing outside than in one with nothing
  outside, if all species are fished, fishing is light, there are two species, or better competitors
  die sooner?
answer:
  says: >-
    It is scarcer with fishing outside in {sum(all_fished)} of {count(all_fished)} cases with all species heavily
    fished, {sum(light)} of {count(light)} with light fishing, {sum(two)} of {count(two)} with two species, and
    {sum(unequal)} of {count(unequal)} where better competitors die sooner.
  select: {state: p3, zone: reserve}
  numbers:
    mean_occupancy: mean(mean_density, "fraction")
    all_fished: mean_occupancy(scenario="all fished") < mean_occupancy(scenario="uninhabitable")
    light: >-
      mean_occupancy(scenario=["competitor lightly fished", "colonizer lightly fished", "all lightly fished"])
      < mean_occupancy(scenario="uninhabitable")
    two: >-
      mean_occupancy(scenario=["two species, competitor fished", "two species, colonizer fished"])
      < mean_occupancy(scenario="two species, uninhabitable")
    unequal: >-
      mean_occupancy(scenario=["unequal mortality, competitor fished", "unequal mortality, colonizer fished"])
      < mean_occupancy(scenario="unequal mortality, uninhabitable")
model: competition_colonization
seascape: {cells: 400}
analysis: {type: steady_state}
table:
  dimension: dispersal
  rows:
    equal dispersal: {d1: 1, d2: 1, d3: 1}
    colonizers disperse farther: {d1: 0.5, d2: 1, d3: 2}
illustrative: [d1, d2, d3, m1, m3]
scenarios:
  uninhabitable: {outside: uninhabitable}
  all fished: {H1: 0.09, H2: 0.3, H3: 1}
  competitor lightly fished: {H1: 0.05}
  colonizer lightly fished: {H3: 0.05}
  all lightly fished: {H1: 0.05, H2: 0.05, H3: 0.05}
  two species, uninhabitable: {initial.p2: 0, c2: 0, outside: uninhabitable}
  two species, competitor fished: {initial.p2: 0, c2: 0, H1: 0.09}
  two species, colonizer fished: {initial.p2: 0, c2: 0, H3: 1}
  # The paper prints no mortalities. These are the ends of the model's ranges.
  unequal mortality, uninhabitable: {m1: 0.12, m3: 0.08, outside: uninhabitable}
  unequal mortality, competitor fished: {m1: 0.12, m3: 0.08, H1: 0.09}
  unequal mortality, colonizer fished: {m1: 0.12, m3: 0.08, H3: 1}
sweep:
  reserves.fraction: {from: 0.05, to: 0.5, points: 10}

figures:
  variants:
    title: The best colonizer inside one reserve
    caption: >-
      The cases that Baskett, Micheli & Levin (2007) describe without a figure, drawn like their
      Figs 2 and 3. Heavy fishing takes half the colonization rate, and light fishing half the natural
      mortality. With unequal mortality, better competitors die sooner.
    columns: 3
    panel_size: [3.9, 2.6]
    panels:
      - &three
        title: three species, equal dispersal
        select: &equal {dispersal: equal dispersal, state: p3, zone: reserve}
        x: reserves.fraction
        ylabel: occupancy in the reserve
        ylim: [-0.005, null]
        y:
          - {y: 'mean_density(scenario="uninhabitable")', <<: &nothing {label: outside uninhabitable, colour: 6, style: solid}}
          - {y: 'mean_density(scenario="all fished")', label: all fished, colour: 2, style: long}
          - {y: 'mean_density(scenario="competitor lightly fished")', label: best competitor lightly fished, colour: 5, style: dotted}
          - {y: 'mean_density(scenario="colonizer lightly fished")', label: best colonizer lightly fished, colour: 4, style: dotted}
          - {y: 'mean_density(scenario="all lightly fished")', label: all lightly fished, colour: 3, style: dashdot}
      - &two
        <<: *three
        title: two species, equal dispersal
        y:
          - {y: 'mean_density(scenario="two species, uninhabitable")', <<: *nothing}
          - {y: 'mean_density(scenario="two species, competitor fished")', <<: &competitor {label: best competitor fished, colour: 0, style: dashed}}
          - {y: 'mean_density(scenario="two species, colonizer fished")', <<: &colonizer {label: best colonizer fished, colour: 1, style: dashed}}
      - &unequal
        <<: *three
        title: unequal mortality, equal dispersal
        y:
          - {y: 'mean_density(scenario="unequal mortality, uninhabitable")', <<: *nothing}
          - {y: 'mean_density(scenario="unequal mortality, competitor fished")', <<: *competitor}
          - {y: 'mean_density(scenario="unequal mortality, colonizer fished")', <<: *colonizer}
      - {<<: *three, title: "three species, colonizers go farther", select: &farther {<<: *equal, dispersal: colonizers disperse farther}}
      - {<<: *two, title: "two species, colonizers go farther", select: *farther}
      - {<<: *unequal, title: "unequal mortality, colonizers go farther", select: *farther}

claims:
  - says: With all species fished outside, the best colonizer is still more vulnerable than if the outside is uninhabitable.
    <<: &unshown
      source: Baskett, Micheli & Levin (2007), section 2.2.2, results not shown
      select: {state: p3, zone: reserve}
      holds_if: fished < uninhabitable
      note: >-
        We read "more vulnerable" as a lower occupancy inside the reserve, averaged over reserves of 5%
        to 50%. Where the two numbers are close, the curves cross. The paper claims this only for its own
        parameter values, which it does not print.
    numbers:
      fished: mean(mean_density(scenario="all fished"), "fraction")
      uninhabitable: &base mean(mean_density(scenario="uninhabitable"), "fraction")
  - says: With light fishing outside, the best colonizer is still more vulnerable than if the outside is uninhabitable.
    <<: *unshown
    numbers:
      fished: mean(mean_density(scenario=["competitor lightly fished", "colonizer lightly fished", "all lightly fished"]), "fraction")
      uninhabitable: *base
  - says: With only two species, fishing outside still leaves the best colonizer more vulnerable than if the outside is uninhabitable.
    <<: *unshown
    numbers:
      fished: mean(mean_density(scenario=["two species, competitor fished", "two species, colonizer fished"]), "fraction")
      uninhabitable: mean(mean_density(scenario="two species, uninhabitable"), "fraction")
  - says: With mortality that rises with competitive ability, fishing outside still leaves the best colonizer more vulnerable.
    <<: *unshown
    numbers:
      fished: mean(mean_density(scenario=["unequal mortality, competitor fished", "unequal mortality, colonizer fished"]), "fraction")
      uninhabitable: mean(mean_density(scenario="unequal mortality, uninhabitable"), "fraction")
