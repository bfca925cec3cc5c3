title: Yield against fishing mortality, with and without reserves
question: How does a reserve reshape the yield curve, and at which fishing rates does it pay?
answer:
  says: >-
    If natural mortality is 0.25 a year, protecting 20% changes the peak yield by {peak(scenario="M = 0.25"):%}, and
    pays at fishing rates above {pays(scenario="M = 0.25")} a year. If it is 1.75, the peak changes by
    {peak(scenario="M = 1.75"):%}, and the reserve pays above {pays(scenario="M = 1.75")}.
  numbers:
    peak: max(yield(fraction=0.2), "F") / max(yield(fraction=0), "F") - 1
    pays: crossing(yield(fraction=0.2) - yield(fraction=0), "F")
model: per_recruit_pulse
parameters: {k: 2, R_max: 1}
analysis: {type: steady_state}
scenarios:
  M = 0.25: {M: 0.25, slope: 2.1}
  M = 1.75: {M: 1.75, slope: 14}
sweep:
  reserves.fraction: [0, 0.0001, 0.2, 0.4]
  F: {from: 0, to: 3, points: 301}

figures:
  fig3:
    title: Kaplan (2009), Fig. 3
    caption: >-
      Yield against fishing mortality, with a maximum age of 2 and Beverton-Holt recruitment of
      slope 2.1 (a) or 14 (b) and maximum 1. Reserves lower the peak in (a) and raise it in (b).
    panels:
      - &curves
        title: natural mortality 0.25/yr
        select: {scenario: M = 0.25, reserves.fraction: [0, 0.2, 0.4]}
        x: F
        y: yield
        xlabel: fishing mortality (yr⁻¹)
      - <<: *curves
        title: natural mortality 1.75/yr
        select: {scenario: M = 1.75, reserves.fraction: [0, 0.2, 0.4]}

claims:
  - says: >-
      At a fixed fishing rate, a reserve raises yield where the slope of the settler-recruit curve
      exceeds the inverse of unfished egg production.
    source: Hart (2006), as stated by Kaplan (2009)
    numbers:
      gain: yield(fraction=0.0001) - yield(fraction=0)
      fished: yield(fraction=0) > 0
      agreeing: sum(fished and sign(gain) == sign(hart_criterion(fraction=0)))
      compared: sum(fished)
    holds_if: agreeing == compared and compared > 0
    note: Compared wherever the stock without a reserve is fished and has not collapsed.
