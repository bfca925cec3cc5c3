title: From which densities do rockfish recover?
question: >-
  In a 50 km reserve, which is long enough for recovery to be possible, which densities at
  establishment lead to it?
answer:
  says: >-
    With the smaller species at its threshold density, the larger recovers if it starts at
    {needed(initial_C=0.014244)} times its own threshold or more. With the smaller at 16 times its threshold, the
    larger needs {last(needed, "initial_C")} times.
  select: {state: P, form: floored}
  numbers:
    needed: first_where(final_density > 0, "initial_P") / 8.598e-5
model: rockfish
analysis:
  type: basins
  # A sixteenth to sixteen times the unstable equilibrium, which the paper calls the threshold, in
  # three steps to a doubling. Adults have four times as many values where the two basins meet.
  grid:
    C: {from: 0.00089025, to: 0.227904, points: 25, scale: log}
    P: [5.3738e-06, 6.7705e-06, 8.5303e-06, 1.0748e-05, 1.3541e-05, 1.7061e-05, 2.1495e-05, 2.7082e-05, 3.4121e-05,
      4.2990e-05, 5.4164e-05, 5.7385e-05, 6.0797e-05, 6.4412e-05, 6.8242e-05, 7.2300e-05, 7.6599e-05,
      8.1154e-05, 8.5980e-05, 9.1093e-05, 9.6509e-05, 1.0225e-04, 1.0833e-04, 1.1477e-04, 1.2159e-04,
      1.2882e-04, 1.3648e-04, 1.4460e-04, 1.5320e-04, 1.6231e-04, 1.7196e-04, 1.8219e-04, 1.9302e-04,
      2.0450e-04, 2.1666e-04, 2.2954e-04, 2.4319e-04, 2.5765e-04, 2.7297e-04, 2.8920e-04, 3.0640e-04,
      3.2462e-04, 3.4392e-04, 3.6437e-04, 3.8604e-04, 4.0899e-04, 4.3331e-04, 4.5908e-04, 4.8638e-04,
      5.1530e-04, 5.4594e-04, 6.8784e-04, 8.6662e-04, 1.0919e-03, 1.3757e-03]
  same_as: {J: P}
sweep:
  form: [published, floored]

figures:
  basins:
    title: Where rockfish end up in a 50 km reserve
    caption: >-
      Juveniles start as dense as adults. Adults must be dense enough to graze down the competitors
      before their own numbers fall. As published, crowding can make recruitment negative, and with it
      densities, which are held at zero here. Our floor stops recruitment itself at zero.
    panel_size: [3.9, 3.1]
    panels:
      - &map
        type: basins
        title: as published, but never below zero
        select: {form: published}
        x: initial_C
        y: initial_P
        marks: [{x: 0.0142442, y: 8.598e-5, label: threshold equilibrium, style: points, colour: 6}]
      - {<<: *map, title: with our floor on recruitment, select: {form: floored}}

# Counts use the even grid, with 12 values of each species on either side of the threshold.
claims:
  - says: If the larger species starts above the threshold equilibrium and the smaller below it, the larger recovers.
    source: &source Baskett, Yoklavich & Love (2006), Results and Fig. 3a-b
    select: &above
      initial_P: [1.0833e-04, 1.3648e-04, 1.7196e-04, 2.1666e-04, 2.7297e-04, 3.4392e-04, 4.3331e-04, 5.4594e-04, 6.8784e-04,
        8.6662e-04, 1.0919e-03, 1.3757e-03]
    numbers: &few_competitors
      starts: sum(initial_C < 0.0142 and initial_P > 0)
      recovering: sum(initial_C < 0.0142 and final_density(state="P") > 0, "initial_C", "initial_P")
    holds_if: recovering == starts
  - says: If the larger species starts below the threshold equilibrium and the smaller above it, the larger collapses.
    source: *source
    select: &below
      initial_P: [5.3738e-06, 6.7705e-06, 8.5303e-06, 1.0748e-05, 1.3541e-05, 1.7061e-05, 2.1495e-05, 2.7082e-05, 3.4121e-05,
        4.2990e-05, 5.4164e-05, 6.8242e-05]
    numbers: &many_competitors
      starts: sum(initial_C > 0.0143 and initial_P > 0)
      recovering: sum(initial_C > 0.0143 and final_density(state="P") > 0, "initial_C", "initial_P")
    holds_if: recovering == 0
  - says: The larger species collapses from every start with both species above the threshold equilibrium.
    select: *above
    numbers: *many_competitors
    holds_if: recovering == 0
    note: >-
      The paper reports collapse only from the starts that it tried, which it does not print. This
      asks whether the result is general. The study rockfish_basins_printed lets densities go below zero,
      as the printed equations do.
  - says: The larger species collapses from every start with both species below the threshold equilibrium.
    select: *below
    numbers: *few_competitors
    holds_if: recovering == 0
    note: The paper reports collapse only from the starts that it tried.
  - says: Starting at twice the threshold equilibrium, the larger species recovers.
    numbers:
      adults: final_density(state="P", initial_C=0.028488, initial_P=1.7196e-04)
    holds_if: adults > 0
