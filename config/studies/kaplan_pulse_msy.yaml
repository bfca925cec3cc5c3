title: Maximum sustainable yield with reserves
question: Does the criterion, which knows nothing of recruitment, predict how MSY changes?
answer:
  says: >-
    The criterion has the sign of the change in MSY {sign(criterion) == sign(msy_gain)}. Protecting 40% changes MSY by
    {change(scenario="M = 0.25"):%} if natural mortality is 0.25 a year, and by {change(scenario="M = 1.75"):%} if it
    is 1.75.
  numbers:
    change: msy(fraction=0.4) / msy(fraction=0) - 1
model: per_recruit_pulse
parameters: {k: 2, R_max: 1}
analysis: {type: msy}
scenarios:
  M = 0.25: {M: 0.25, slope: 2.1}
  M = 1.75: {M: 1.75, slope: 14}
sweep:
  reserves.fraction: {from: 0, to: 0.4, points: 21}

figures: {}

claims:
  - says: MSY falls as reserves grow at M = 0.25, and rises at M = 1.75.
    source: Kaplan (2009), Fig. 3
    numbers:
      low_mortality: msy(scenario="M = 0.25", fraction=[0, 0.2, 0.4])
      high_mortality: msy(scenario="M = 1.75", fraction=[0, 0.2, 0.4])
    holds_if: diff(low_mortality, "fraction") < 0 and diff(high_mortality, "fraction") > 0
  - says: The sign of the criterion at the rate that gives MSY is that of the change in MSY.
    source: Kaplan (2009), Appendix 1
    numbers:
      criterion_at_msy: criterion
      step_in_msy: diff(msy, "fraction")
    holds_if: sign(criterion_at_msy) == sign(step_in_msy)
