title: One rockfish reserve with nothing outside it
question: In which states can the two species rest, in a reserve of each length?
model: rockfish
analysis: {type: continuation, vary: L, between: [1000, 100000], searches: 1}

figures:
  fig2:
    title: Baskett, Yoklavich & Love (2006), Fig. 2
    caption: >-
      Past a fold there are three equilibria: the smaller species alone, an unstable threshold, and
      a state that the larger species dominates.
    panels:
      - &panel
        type: branches
        title: juveniles
        x: varied / parameters.D_J
        y: density(state="J")
        xlabel: reserve length, L / D_J
        ylabel: density (fish/m²)
      - {<<: *panel, title: predators, y: density(state="P")}
      - {<<: *panel, title: competitors, y: density(state="C"), yscale: log}

claims:
  - says: Past a fold there are three equilibria, which are stable, unstable and stable.
    source: Baskett, Yoklavich & Love (2006), Fig. 2
    numbers:
      fold: nanmin(where(mark == "fold", varied))
      at_100_km: sum(varied > 99999)
      alone: nanmax(where(varied > 99999 and larger_species == 0, leading_eigenvalue))
      threshold: nanmax(where(varied > 99999 and stable == 0, larger_species))
      recovered: nanmax(where(varied > 99999 and stable == 1, larger_species))
    holds_if: fold > 0 and at_100_km == 3 and alone < 0 and 0 < threshold < recovered
