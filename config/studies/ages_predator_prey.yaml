title: What a timeline gets wrong if it ignores the predator
question: >-
  A long-lived fish eats an invertebrate, and both are fished. How do their recoveries differ from
  those that two single-species models predict?
answer: >-
  Alone, the prey would end at {final_ratio(interaction="ignored", zone="reserve", measure="prey")} times its
  fished density in the reserve. With its predator it peaks at
  {max(ratio(interaction="included", zone="reserve", measure="prey"))} times, and ends at
  {final_ratio(interaction="included", zone="reserve", measure="prey")} times.
model:
  about: >-
    An age-structured predator whose eggs depend on its prey, and a prey that grows logistically. Where
    the interaction is ignored, predation and food stay as they were before the reserve, as they do in
    single-species assessments. Both versions have the same fished equilibrium.
  parameters:
    M: {value: 0.2, units: 1/yr, about: natural mortality of the predator}
    F: {value: 0.2, units: 1/yr, about: fishing mortality of the predator}
    kappa: {value: 0.2, units: 1/yr, about: von Bertalanffy growth rate}
    a_F: {value: 4, units: yr, about: age at first capture and at maturity}
    critical_lep: {value: 0.15, about: share of unfished lifetime egg production at which the predator collapses}
    saturation: {value: 0.5, about: "share of their greatest number of eggs that predators lay, before the reserve"}
    r: {value: 1, units: 1/yr, about: growth rate of the prey}
    F_prey: {value: 0.25, units: 1/yr, about: fishing mortality of the prey}
    predation: {value: 0.2, units: 1/yr, about: mortality of the prey from predators before the reserve}
    interaction:
      value: included
      choices: [included, ignored]
      choice_labels: {included: with the interaction, ignored: single-species models}
  classes:
    age: {from: 1, to: 25}
  define:
    mass: (1 - exp(-kappa * age)) ** 3
    adult: age >= a_F
    Z: M + F * fished * adult
    lifetime_eggs: sum(adult * mass * exp(-M * (age - 1)), age)
    # The fished equilibrium.
    survivors: exp(-M * (age - 1) - F * max(0, age - a_F))
    fish_before: survivors * (1 - critical_lep * lifetime_eggs / sum(adult * mass * survivors, age))
    prey_before: 1 - (F_prey + predation) / r
    # Predators and their food, relative to that equilibrium.
    hunters: {by: interaction, cases: {included: "sum(mass * fish, age) / sum(mass * fish_before, age)", ignored: 1}}
    food: {by: interaction, cases: {included: prey / prey_before, ignored: 1}}
    condition: food / (1 - saturation + saturation * food)
    settlers: disperse(condition * sum(adult * mass * fish, age)) / (critical_lep * lifetime_eggs)
    prey_deaths: predation * hunters + F_prey * fished
  states:
    fish:
      about: predators
      over: age
      next: where(age == 1, settlers / (1 + settlers), previous(fish * exp(-Z), age))
      harvest: mass * fish * (Z - M) * (1 - exp(-Z)) / Z
      initial: fish_before
    prey:
      about: prey
      next: prey * exp(r * (1 - prey) - prey_deaths)
      harvest: F_prey * fished * prey
      initial: prey_before
  outputs:
    biomass: {value: "sum(mass * fish, age)", about: predator biomass}
illustrative: [M, F, kappa, a_F, critical_lep, saturation, r, F_prey, predation]
seascape: {type: zones}
reserves: {fraction: 0.3}
analysis: {type: recovery, years: 80}
sweep:
  interaction: [included, ignored]

figures:
  timelines:
    title: Recovery with and without the interaction
    caption: >-
      A reserve closes 30% of the habitat to both fisheries at time 0. Each curve is relative to the
      fished equilibrium, which the two versions share.
    columns: 2
    panels:
      - &panel
        title: predator biomass in the reserve
        x: time
        y: ratio(measure="biomass", zone="reserve")
        xlim: [0, 60]
        hlines: [1]
      - {<<: *panel, title: prey in the reserve, y: 'ratio(measure="prey", zone="reserve")'}
      - {<<: *panel, title: yield of predators, y: 'yield_ratio(state="fish")'}
      - {<<: *panel, title: yield of prey, y: 'yield_ratio(state="prey")'}

claims:
  - says: Both versions start from the same state.
    select: {time: 0}
    numbers:
      gap: max(abs(mean_density(interaction="included") / mean_density(interaction="ignored") - 1))
    holds_if: gap < 1e-8
  - says: Alone, the prey is predicted to gain from the reserve. With its predator it rises at first, and ends lower than before.
    select: {measure: prey, zone: reserve}
    numbers:
      alone: final_ratio(interaction="ignored")
      peak: max(ratio(interaction="included"), "time")
      together: final_ratio(interaction="included")
    holds_if: alone > 1 and peak > 1 and together < 1
  - says: Ignoring the interaction overstates the final yield of both species.
    numbers:
      alone: final_yield_ratio(interaction="ignored")
      together: final_yield_ratio(interaction="included")
    holds_if: alone > together
