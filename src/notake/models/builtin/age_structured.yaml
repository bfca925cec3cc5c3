about: >-
  One species by age, in yearly steps, with open or closed recruitment. It shows how long a reserve
  takes to fill with old fish, and what the fishery loses meanwhile.
source: after White et al. (2013) and Kaplan et al. (2019)

parameters:
  M: {value: 0.2, units: 1/yr, range: [0.1, 0.3], illustrative: true, about: natural mortality rate}
  relative_M: {value: 1, min: 0, about: "factor on M, so that M can vary by age as well as by time or place"}
  F: {value: 0.1, units: 1/yr, range: [0.05, 0.3], illustrative: true, about: fishing mortality rate outside reserves}
  kappa: {value: 0.2, units: 1/yr, range: [0.1, 0.3], illustrative: true, about: von Bertalanffy growth rate}
  t0: {value: 0, units: yr, about: age at zero length}
  L_inf: {value: 1, min: 0, about: "asymptotic length, in any unit"}
  weight: {value: 1, min: 0, about: weight at length 1; sets the unit of biomass and yield}
  alpha: {value: 3, min: 0, max: 100, about: exponent of length in weight}
  beta: {value: 3, min: 0, max: 100, about: exponent of length in fecundity}
  a_F: {value: 3, min: 0, units: yr, illustrative: true, about: age at first capture}
  a_50: {value: 4, min: 0, units: yr, illustrative: true, about: age at maturity}
  a_max: {value: 25, min: 1, units: yr, illustrative: true, about: maximum age}
  L_F: {value: 0, min: 0, about: "length at first capture; if above 0, it replaces a_F"}
  L_50: {value: 0, min: 0, about: "length at maturity; if above 0, it replaces a_50"}
  selectivity_width:
    value: 0
    min: 0
    about: years, or length if L_F is given, from 50% to 95% of logistic selectivity; 0 is a knife edge
  maturity_width:
    value: 0
    min: 0
    about: years, or length if L_50 is given, from 50% to 95% of logistic maturity; 0 is a knife edge
  recruitment:
    value: beverton_holt
    choices: [open, beverton_holt, hockey_stick]
    choice_labels: {open: open population, beverton_holt: closed (Beverton-Holt), hockey_stick: closed (hockey stick)}
    about: the settler-recruit curve; an open population always gets R_max
  critical_lep:
    value: 0.35
    min: 0
    max: 1
    range: [0.1, 0.5]
    about: share of unfished lifetime egg production below which the stock collapses
  R_max: {value: 1, min: 0, about: greatest yearly recruitment per unit of habitat}
  year_class: {value: 1, min: 0, about: "strength of the year class; noise on it is recruitment noise"}
  dispersal_distance: {value: 5, min: 0, units: km, about: "mean distance of larvae, on a coast or grid"}
  D: {value: 0, units: km^2/yr, about: diffusion coefficient of fish that have settled}

classes:
  age: {from: 1, to: a_max}

define:
  growth: max(0, 1 - exp(-kappa * (age - t0)))   # as a share of L_inf
  length: L_inf * growth
  mass: weight * length ** alpha
  past_capture: where(L_F > 0, length - L_F, age - a_F)
  past_maturity: where(L_50 > 0, length - L_50, age - a_50)
  # logistic(log(19)) is 0.95.
  selected: where(selectivity_width > 0, logistic(log(19) * past_capture / selectivity_width), past_capture >= 0)
  mature: where(maturity_width > 0, logistic(log(19) * past_maturity / maturity_width), past_maturity >= 0)
  eggs: mature * growth ** beta
  natural_rate: M * relative_M
  # Without fishing. A bad year kills fish, and leaves the fecundity of the rest as it was.
  survivorship: baseline(exp(-previous(cumsum(natural_rate, age), age)))
  lifetime_eggs: mean(sum(baseline(eggs) * survivorship, age))
  fishing_rate: F * fished * selected + fishing(n)
  Z: natural_rate + fishing_rate
  settlers: disperse(sum(eggs * n, age) / lifetime_eggs, dispersal_distance) / (critical_lep * connectivity_radius(n))
  recruits:
    by: recruitment
    cases: {open: R_max, beverton_holt: settlers / (1 + settlers / R_max), hockey_stick: "min(settlers, R_max)"}
  unfished_recruits:
    by: recruitment
    cases: {open: R_max, beverton_holt: R_max * (1 - critical_lep), hockey_stick: R_max}

states:
  n:
    about: fish
    over: age
    next: where(age == 1, year_class * recruits, previous(n * exp(-Z), age))
    harvest: mass * n * fishing_rate * (1 - exp(-Z)) / Z   # Baranov's equation
    diffusion: D
    initial: unfished_recruits * survivorship

outputs:
  fishable_number: {value: "sum(selected * n, age)", about: fishable number}
  fishable_biomass: {value: "sum(selected * mass * n, age)", about: fishable biomass}
  spawning_biomass: {value: "sum(mature * mass * n, age)", about: spawning biomass}

requires:
  kappa > 0 and L_inf > 0 and R_max > 0 and critical_lep > 0: raise the one that is 0
  lifetime_eggs > 0: no fish lives to spawn, so lower a_50 or L_50, or raise a_max
  sum(selected, age) > 0: no fish lives to be caught, so lower a_F or L_F, or raise a_max

seascape: {type: zones}
reserves: {fraction: 0.3}
