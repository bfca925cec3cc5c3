title: Ages of maturity and of first capture
question: How late must fish mature, and be caught, for a reserve to raise the yield?
answer:
  says: >-
    For ages up to 12, and with weight and fecundity that rise as the cube of age, a reserve raises the yield only for
    fish that are first caught at {nanmin(where(gains, a_F))} years or later, and that mature at least
    {nanmin(where(gains, a_50 - a_F))} years after that.
  numbers:
    gains: criterion(scenario="cubic") > 1e-8
model: per_recruit_continuous
parameters: {M: 0.5, F: 0.5}
analysis: {type: yield_criterion}
scenarios:
  cubic: {alpha: 3, beta: 3}
  numbers: {alpha: 0, beta: 0}
sweep:
  a_F: {from: 0, to: 12, points: 61}
  a_50: {from: 0, to: 12, points: 61}

figures:
  fig7:
    title: Kaplan (2009), Fig. 7
    caption: >-
      The yield criterion (eq. 6) against the ages of first capture and of maturity, with
      M = F = 0.5/yr and both exponents 3. Reserves raise yield only where fish are caught late
      and mature later still.
    panels:
      - type: contours
        select: {scenario: cubic}
        x: a_F
        y: a_50
        z: criterion
        fill: true
        xlabel: age at first capture (yr)
        ylabel: age at maturity (yr)
        marks: [{y: a_F, label: equal ages, style: dashed, colour: 6}]

claims:
  - says: Reserves raise yield only if capture starts after age 0 and before maturity.
    source: Kaplan (2009), Fig. 7
    select: {scenario: cubic}
    numbers:
      greatest: max(criterion)
      caught_from_birth: max(criterion(a_F=0))
      mature_when_caught: nanmax(where(a_50 <= a_F, criterion))
    holds_if: greatest > 0 and caught_from_birth < 0 and mature_when_caught < 0
  - says: >-
      Without growth the criterion is eq. 27, which is never negative and rises with the years
      from first capture to maturity.
    source: Kaplan (2009), eq. 27
    select: {scenario: numbers}
    numbers:
      d: maximum(a_50 - a_F, 0)
      eq27: 1/0.5 - (1 + 0.5 * d * exp(-0.5 * d)) / (0.5 + 0.5 * (1 - exp(-0.5 * d)))
      error: max(abs(criterion - eq27))
      least_step: min(diff(criterion, "a_50"))
    holds_if: error < 1e-8 and min(criterion) > -1e-8 and least_step > -1e-8
    note: As printed, eq. 27 lacks the minus sign after 1/F.
