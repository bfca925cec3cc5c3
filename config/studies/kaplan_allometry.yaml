title: Growth, fecundity and the yield from reserves
question: >-
  How much faster than weight must fecundity rise with size for a reserve to raise yield, and how do
  mortality, age limits and growth move that boundary?
answer:
  says: >-
    For fish that are caught and mature from age 0, a reserve raises the yield at {from_birth:%} of the realistic
    exponents tried. If both ages are 10, it does so at {both_late:%} of them, and if fish are caught from 6 and
    mature at 10, at {mature_later:%}.
  select: {alpha: [2.5, 2.7, 2.9, 3.1, 3.3, 3.5], beta: [2.5, 3, 3.5, 4, 4.5, 5]}
  numbers:
    from_birth: mean(criterion(scenario="both at 0") > 1e-8)
    both_late: mean(criterion(scenario="both at 10") > 1e-8)
    mature_later: mean(criterion(scenario="mature at 6 + 4") > 1e-8)
model: per_recruit_continuous
parameters: {M: 0.5, F: 0.5}
analysis: {type: yield_criterion}
scenarios:
  fishing 0.1/yr: {F: 0.1}
  fishing 0.3/yr: {F: 0.3}
  fishing 0.5/yr: {}
  fishing 0.7/yr: {F: 0.7}
  fishing 0.9/yr: {F: 0.9}
  natural mortality 0.1/yr: {M: 0.1}
  natural mortality 0.3/yr: {M: 0.3}
  natural mortality 0.5/yr: {}
  natural mortality 0.7/yr: {M: 0.7}
  natural mortality 0.9/yr: {M: 0.9}
  both at 0: {}
  both at 2: {a_F: 2, a_50: 2}
  both at 4: {a_F: 4, a_50: 4}
  both at 6: {a_F: 6, a_50: 6}
  both at 8: {a_F: 8, a_50: 8}
  both at 10: {a_F: 10, a_50: 10}
  mature at 0: {}
  mature at 2: {a_50: 2}
  mature at 4: {a_50: 4}
  mature at 6: {a_50: 6}
  mature at 6 + 0: {a_F: 6, a_50: 6}
  mature at 6 + 2: {a_F: 6, a_50: 8}
  mature at 6 + 4: {a_F: 6, a_50: 10}
  mature at 6 + 6: {a_F: 6, a_50: 12}
  slow, mature at 0: {kappa: 0.5}
  slow, mature at 2: {kappa: 0.5, a_50: 2}
  slow, mature at 4: {kappa: 0.5, a_50: 4}
  slow, mature at 6: {kappa: 0.5, a_50: 6}
  fast, mature at 0: {kappa: 1.5}
  fast, mature at 2: {kappa: 1.5, a_50: 2}
  fast, mature at 4: {kappa: 1.5, a_50: 4}
  fast, mature at 6: {kappa: 1.5, a_50: 6}
sweep:
  alpha: {from: 0, to: 5, points: 51}
  beta: {from: 0, to: 10, points: 21}

figures:
  fig4:
    title: Kaplan (2009), Fig. 4
    caption: >-
      Where the yield criterion (eq. 6) is zero, if weight and fecundity are powers of age and fish
      are caught and mature from age 0. A box stands in for the paper's dots for species of Gunderson (1997),
      here and in Figs 5, 6 and 8.
    note: &side Reserves raise yield above and to the left of each line. Ages are in years. The box of realistic exponents is our choice.
    panels:
      - &zero
        type: contours
        title: natural mortality 0.5/yr
        select: {scenario: [fishing 0.1/yr, fishing 0.3/yr, fishing 0.5/yr, fishing 0.7/yr, fishing 0.9/yr]}
        x: alpha
        y: beta
        z: criterion
        xlabel: weight exponent
        ylabel: fecundity exponent
        marks:
          - {x: "[2.5, 3.5, 3.5, 2.5, 2.5]", y: "[2.5, 2.5, 5, 5, 2.5]", label: realistic exponents, colour: 7, style: solid}
      - <<: *zero
        title: fishing 0.5/yr
        select: {scenario: [natural mortality 0.1/yr, natural mortality 0.3/yr, natural mortality 0.5/yr, natural mortality 0.7/yr, natural mortality 0.9/yr]}
    panel_size: &tall [3.5, 3.5]
  fig5:
    title: Kaplan (2009), Fig. 5
    caption: >-
      Where the criterion is zero, if fish mature at the age at which they are first caught.
      Both mortality rates are 0.5/yr.
    note: *side
    panels:
      - <<: *zero
        title: first capture and maturity at the same age
        select: {scenario: &together [both at 0, both at 2, both at 4, both at 6, both at 8, both at 10]}
  fig6:
    title: Kaplan (2009), Fig. 6
    caption: >-
      Where the criterion is zero, if fish mature after they are first caught. Both mortality rates are 0.5/yr.
    note: *side
    panel_size: *tall
    panels:
      - <<: *zero
        title: first caught at age 0
        select: {scenario: &later [mature at 0, mature at 2, mature at 4, mature at 6]}
      - <<: *zero
        title: first caught at age 6
        select: {scenario: [mature at 6 + 0, mature at 6 + 2, mature at 6 + 4, mature at 6 + 6]}
  fig8:
    title: Kaplan (2009), Fig. 8
    caption: >-
      Where the criterion is zero, with von Bertalanffy growth and capture from age 0.
      Both mortality rates are 0.5/yr.
    note: *side
    panel_size: *tall
    panels:
      - <<: *zero
        title: slow growth, 0.5/yr
        select:
          scenario: ["slow, mature at 0", "slow, mature at 2", "slow, mature at 4", "slow, mature at 6"]
      - <<: *zero
        title: fast growth, 1.5/yr
        select:
          scenario: ["fast, mature at 0", "fast, mature at 2", "fast, mature at 4", "fast, mature at 6"]

claims:
  - says: Without age limits the criterion is eq. 22, and that for catch per unit effort eq. 23.
    source: Kaplan (2009), eqs 22 and 23
    select: &unlimited
      scenario: [fishing 0.1/yr, fishing 0.3/yr, fishing 0.5/yr, fishing 0.7/yr, fishing 0.9/yr, natural mortality 0.1/yr, natural mortality 0.3/yr, natural mortality 0.7/yr, natural mortality 0.9/yr]
    numbers:
      Z: parameters.M + parameters.F
      eq22: 1/parameters.F - (alpha + 1)/Z - (beta + 1) / (((Z/parameters.M) ** (beta + 1) - 1) * Z)
      error_22: max(abs(criterion - eq22))
      error_23: max(abs(cpue_criterion + (alpha + 1)/Z))
    holds_if: error_22 < 1e-7 and error_23 < 1e-7
  - says: Without age limits, reserves lower yield at realistic exponents.
    source: Kaplan (2009), Fig. 4
    select: *unlimited
    numbers:
      greatest: nanmax(where(2.5 <= alpha <= 3.5 and 2.5 <= beta <= 5, criterion))
    holds_if: greatest < 0
    note: Realistic is taken here as alpha from 2.5 to 3.5 and beta from 2.5 to 5.
  - says: Lighter fishing and higher natural mortality widen the range in which reserves pay.
    source: Kaplan (2009), Fig. 4
    numbers:
      by_F: mean(criterion(scenario=["fishing 0.1/yr", "fishing 0.5/yr", "fishing 0.9/yr"]) > 1e-8, "alpha", "beta")
      by_M: mean(criterion(scenario=["natural mortality 0.1/yr", "natural mortality 0.5/yr", "natural mortality 0.9/yr"]) > 1e-8, "alpha", "beta")
    holds_if: all(diff(by_F, "scenario") < 0) and all(diff(by_M, "scenario") > 0)
    note: &shares The numbers are the shares of the figure's plane in which the criterion is positive.
  - says: Raising the ages of first capture and maturity together widens the range in which reserves pay.
    source: Kaplan (2009), Fig. 5
    select: {scenario: *together}
    numbers: &share {share: 'mean(criterion > 1e-8, "alpha", "beta")'}
    holds_if: diff(share, "scenario") > 0
    note: *shares
  - says: Later maturity widens the range in which reserves pay, and makes it depend less on the fecundity exponent.
    source: Kaplan (2009), Fig. 6
    select: {scenario: *later}
    numbers:
      <<: *share
      effect_of_beta: max(last(criterion, "beta") - first(criterion, "beta"), "alpha")
    holds_if: diff(share, "scenario") > 0 and diff(effect_of_beta, "scenario") < 0
    note: *shares
  - says: Late capture with later maturity lets reserves raise yield at realistic exponents.
    source: Kaplan (2009), Fig. 6b
    numbers:
      cubic: criterion(scenario="mature at 6 + 4", alpha=3, beta=3)
    holds_if: cubic > 0
  - says: Faster von Bertalanffy growth widens the range of exponents in which reserves raise yield.
    source: Kaplan (2009), Fig. 8
    numbers:
      slow: mean(criterion(scenario=["slow, mature at 0", "slow, mature at 2", "slow, mature at 4", "slow, mature at 6"]) > 1e-8)
      fast: mean(criterion(scenario=["fast, mature at 0", "fast, mature at 2", "fast, mature at 4", "fast, mature at 6"]) > 1e-8)
    holds_if: fast > slow
    note: The numbers are the shares of the figure's plane in which the criterion is positive, over its four ages of maturity.
  - says: For fish that mature at age 0, faster growth narrows the range in which reserves raise yield.
    select: {scenario: ["slow, mature at 0", "fast, mature at 0"]}
    numbers: *share
    holds_if: diff(share, "scenario") < 0
    note: The argument of Kaplan (2009) rests on its eq. 27, which is positive only if maturity comes after first capture.
  - says: Catch per unit effort falls with reserves for every life history.
    source: Kaplan (2009), Discussion
    numbers: {greatest: max(cpue_criterion)}
    holds_if: greatest < 0
