title: Yield with reserves, when fishing goes on between spawnings
question: >-
  If fish can be caught before they first spawn, at which mortality rates does a reserve raise yield?
answer: >-
  With a maximum age of 1, or none, a reserve raises the yield {criterion(k=[1, inf]) > 0}. With a maximum age of 2
  and fishing at 0.5 a year, it does so only if natural mortality is above {crossing(criterion(k=2, F=0.5), "M")} a
  year.
model: per_recruit_pulse
analysis: {type: yield_criterion}
sweep:
  k: [1, 2, .inf]
  M: {from: 0.025, to: 2, points: 80}
  F: {from: 0.025, to: 2, points: 80}

figures:
  fig2:
    title: Kaplan (2009), Fig. 2
    caption: >-
      The yield criterion (eq. 6) with continuous mortality, yearly spawning and a maximum age of 2.
      Reserves raise yield where it is positive. Points mark the fishing rates that give MSY in
      Fig. 3, with 0, 20% and 40% in reserves from the bottom up.
    panels:
      - type: contours
        select: {k: 2, reserves.fraction: [0, 0.2, 0.4]}
        x: M
        y: F
        z: criterion
        fill: true
        xlabel: natural mortality (yr⁻¹)
        ylabel: fishing mortality (yr⁻¹)
        marks:
          - x: 0.25 + 0 * kaplan_pulse_msy.fraction
            y: kaplan_pulse_msy.F_msy(scenario="M = 0.25")
            label: MSY in Fig. 3a
            style: points
            colour: 6
          - x: 1.75 + 0 * kaplan_pulse_msy.fraction
            y: kaplan_pulse_msy.F_msy(scenario="M = 1.75")
            label: MSY in Fig. 3b
            style: points
            colour: 4

claims:
  - says: With a maximum age of 1, or none, the criterion is eq. 17, which is positive.
    source: Kaplan (2009), eq. 17
    numbers:
      eq17: 1/F - 1/(M + F) - 1/(exp(F) - 1) + 1/(exp(M + F) - 1)
      error_at_1: max(abs(criterion(k=1) - eq17))
      error_at_infinity: max(abs(last(criterion, "k") - eq17))
    holds_if: error_at_1 < 1e-9 and error_at_infinity < 1e-9 and eq17 > 0
  - says: With a maximum age of 2, yield can rise or fall, and high M or F favours a rise.
    source: Kaplan (2009), Fig. 2
    select: {k: 2}
    numbers:
      least: min(criterion)
      greatest: max(criterion)
      least_change_of_sign_with_M: min(diff(sign(criterion), "M"))
      least_change_of_sign_with_F: min(diff(sign(criterion), "F"))
    holds_if: >-
      least < 0 < greatest and least_change_of_sign_with_M >= 0 and least_change_of_sign_with_F >= 0
  - says: Catch per unit effort falls with reserves at every M, F and maximum age.
    source: Kaplan (2009), after eq. 17
    numbers: {greatest: max(cpue_criterion)}
    holds_if: greatest < 0
