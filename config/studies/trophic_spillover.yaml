title: Consumers outside reserves
question: Which harvest regimes let consumers spill over from a network of five reserves?
answer:
  says: >-
    With 20% of the coast protected, the change in consumers outside after 50 years is greatest at {max(change):%}
    ({argmax(change, "scenario")}), and least at {min(change):%} ({argmin(change, "scenario")}).
  select: {state: C, zone: fished, fraction: 0.2}
  numbers:
    change: mean_density(time=50) / mean_density(time=0) - 1
model: trophic
seascape: {cells: 400}
reserves: {count: 5}
analysis: {type: trajectory, years_before: 100, years: 50, every: 50}
# As in the paper, each run starts from the fished equilibrium. Where fish are harvested that has none,
# so we leave a few.
scenarios:
  "chain, consumers fished": {web: P-Hi-C, F_Hi: 0}
  "chain, consumers and invertebrates fished": {web: P-Hi-C}
  "diamond, consumers fished": {F_Hi: 0, F_Hf: 0}
  "diamond, consumers and invertebrates fished": {F_Hf: 0}
  "diamond, consumers and herbivorous fish fished": {F_Hi: 0, initial.Hf: 0, analysis.floor.Hf: 0.001}
  "diamond, all fished": {initial.Hf: 0, analysis.floor.Hf: 0.001}
sweep:
  reserves.fraction: {from: 0.05, to: 0.5, points: 10}

figures:
  fig6:
    title: Baskett, Micheli & Levin (2007), Fig. 6
    caption: >-
      Proportional change of consumers outside five reserves, 50 years after establishment, in the
      three-species chain (grey) and the four-species diamond (black and red).
    note: Fishing herbivorous fish all but removes them, and the diamond then lies on the chain.
    panels:
      - x: reserves.fraction
        select: {zone: fished, state: C}
        ylabel: change in consumers outside reserves
        hlines: [0]
        y:
          - {label: "chain, consumers fished", colour: 7, style: dashed, y: 'at(mean_density(time=50) / mean_density(time=0) - 1, scenario="chain, consumers fished")'}
          - {label: "chain, consumers and invertebrates fished", colour: 7, style: solid, y: 'at(mean_density(time=50) / mean_density(time=0) - 1, scenario="chain, consumers and invertebrates fished")'}
          - {label: "diamond, consumers fished", colour: 6, style: dashed, y: 'at(mean_density(time=50) / mean_density(time=0) - 1, scenario="diamond, consumers fished")'}
          - {label: "diamond, consumers and invertebrates fished", colour: 6, style: dashdot, y: 'at(mean_density(time=50) / mean_density(time=0) - 1, scenario="diamond, consumers and invertebrates fished")'}
          - {label: "diamond, consumers and herbivorous fish fished", colour: 1, style: points, y: 'at(mean_density(time=50) / mean_density(time=0) - 1, scenario="diamond, consumers and herbivorous fish fished")'}
          - {label: "diamond, all fished", colour: 6, style: points, y: 'at(mean_density(time=50) / mean_density(time=0) - 1, scenario="diamond, all fished")'}

claims:
  - says: Consumers outside reserves gain more when invertebrates are fished too.
    source: Baskett, Micheli & Levin (2007), section 3.2.2 and Fig. 6
    select: {zone: fished, state: C}
    numbers:
      change: mean_density(time=50) / mean_density(time=0) - 1
      change_at_20_percent: change(fraction=0.2)
    holds_if: >-
      change(scenario="chain, consumers and invertebrates fished") > change(scenario="chain, consumers fished")
      and change(scenario="diamond, consumers and invertebrates fished") > change(scenario="diamond, consumers fished")
      and change(scenario="diamond, all fished") > change(scenario="diamond, consumers and herbivorous fish fished")
  - says: With four species, the consumer generally increases in reserves, both herbivores decline and the producer increases.
    source: Baskett, Micheli & Levin (2007), section 3.2.2
    select: {zone: reserve, fraction: 0.2, scenario: ["diamond, consumers fished", "diamond, consumers and invertebrates fished"]}
    numbers:
      consumers: mean_density(state="C", time=50) / mean_density(state="C", time=0) - 1
      invertebrates: mean_density(state="Hi", time=50) / mean_density(state="Hi", time=0) - 1
      fish: mean_density(state="Hf", time=50) / mean_density(state="Hf", time=0) - 1
      producers: mean_density(state="P", time=50) / mean_density(state="P", time=0) - 1
    holds_if: consumers > 0 and invertebrates < 0 and fish < 0 and producers > 0
    note: These are the two regimes under which all four species are common at establishment. Fish rise under one of them.
