title: From which densities do rockfish recover?
question: >-
  In a 50 km reserve, which is long enough for recovery to be possible, which densities at
  establishment lead to it?
model: rockfish
analysis:
  type: basins
  # A sixteenth to sixteen times the unstable equilibrium, which the paper calls the threshold.
  grid:
    C: {from: 0.00089025, to: 0.227904, points: 25, scale: log}
    P: {from: 5.37375e-6, to: 0.00137568, points: 25, scale: log}
  same_as: {J: P}

figures:
  basins:
    title: Where rockfish end up in a 50 km reserve
    caption: >-
      Juveniles start as dense as adults. The unstable equilibrium is at the centre. Adults must be
      dense enough to graze down the competitors before their own numbers fall.
    panels:
      - type: basins
        x: initial_C
        y: initial_P
        xlabel: competitors at establishment (fish/m^2)
        ylabel: adult rockfish at establishment (fish/m^2)

claims:
  - says: With both species above the threshold equilibrium at establishment, the larger one collapses.
    source: Baskett, Yoklavich & Love (2006), on Fig. 3
    numbers:
      starts: sum(initial_C > 0.0143 and initial_P > 8.6e-5)
      recovering: sum(initial_C > 0.0143 and initial_P > 8.6e-5 and final_density(state="P") > 0)
    holds_if: recovering == 0
    note: The paper saw collapse in each of its own runs, and did not map the basins.
  - says: Starting at twice the threshold equilibrium, the larger species recovers.
    numbers:
      adults: final_density(state="P", initial_C=0.028488, initial_P=0.00017196)
    holds_if: adults > 0
