title: Consumers outside reserves
question: Which harvest regimes let consumers spill over from a network of five reserves?
model: trophic
seascape: {cells: 400}
reserves: {count: 5}
analysis: {type: trajectory, years_before: 100, years: 50, every: 50}
# As in the paper, each run starts from the fished equilibrium. Where fish are harvested, that has none.
scenarios:
  "chain, C fished": {web: P-Hi-C, F_Hi: 0}
  "chain, C and Hi fished": {web: P-Hi-C}
  "diamond, C fished": {F_Hi: 0, F_Hf: 0}
  "diamond, C and Hi fished": {F_Hf: 0}
  "diamond, C and Hf fished": {F_Hi: 0, initial.Hf: 0}
  "diamond, all fished": {initial.Hf: 0}
sweep:
  reserves.fraction: {from: 0.05, to: 0.5, points: 10}

figures:
  fig6:
    title: Baskett, Micheli & Levin (2007), Fig. 6
    caption: >-
      Proportional change of consumers (C) outside five reserves, 50 years after establishment, in the
      three-species chain (grey) and the four-species diamond (black). Hi are invertebrates and Hf
      herbivorous fish.
    note: Fishing Hf removes them, and the diamond then lies on the chain.
    panels:
      - x: reserves.fraction
        select: {zone: fished, state: C}
        ylabel: change in consumers outside reserves
        hlines: [0]
        y:
          - {label: "chain, C fished", colour: 7, style: dashed, y: 'at(mean_density(time=50) / mean_density(time=0) - 1, scenario="chain, C fished")'}
          - {label: "chain, C and Hi fished", colour: 7, style: solid, y: 'at(mean_density(time=50) / mean_density(time=0) - 1, scenario="chain, C and Hi fished")'}
          - {label: "diamond, C fished", colour: 6, style: dashed, y: 'at(mean_density(time=50) / mean_density(time=0) - 1, scenario="diamond, C fished")'}
          - {label: "diamond, C and Hi fished", colour: 6, style: dashdot, y: 'at(mean_density(time=50) / mean_density(time=0) - 1, scenario="diamond, C and Hi fished")'}
          - {label: "diamond, C and Hf fished", colour: 6, style: dotted, y: 'at(mean_density(time=50) / mean_density(time=0) - 1, scenario="diamond, C and Hf fished")'}
          - {label: "diamond, all fished", colour: 6, style: points, y: 'at(mean_density(time=50) / mean_density(time=0) - 1, scenario="diamond, all fished")'}

claims:
  - says: Consumers outside reserves gain more when invertebrates are fished too.
    source: Baskett, Micheli & Levin (2007), section 3.2.2 and Fig. 6
    select: {zone: fished, state: C}
    numbers:
      change: mean_density(time=50) / mean_density(time=0) - 1
      change_at_20_percent: change(fraction=0.2)
    holds_if: >-
      change(scenario="chain, C and Hi fished") > change(scenario="chain, C fished")
      and change(scenario="diamond, C and Hi fished") > change(scenario="diamond, C fished")
      and change(scenario="diamond, all fished") > change(scenario="diamond, C and Hf fished")
  - says: With four species, the consumer increases in reserves, both herbivores decline and the producer increases.
    source: Baskett, Micheli & Levin (2007), section 3.2.2
    select: {zone: reserve, fraction: 0.2, scenario: ["diamond, C fished", "diamond, C and Hi fished"]}
    numbers:
      consumers: mean_density(state="C", time=50) / mean_density(state="C", time=0) - 1
      invertebrates: mean_density(state="Hi", time=50) / mean_density(state="Hi", time=0) - 1
      fish: mean_density(state="Hf", time=50) / mean_density(state="Hf", time=0) - 1
      producers: mean_density(state="P", time=50) / mean_density(state="P", time=0) - 1
    holds_if: consumers > 0 and invertebrates < 0 and fish < 0 and producers > 0
    note: These are the two regimes under which all four species are present at establishment.
