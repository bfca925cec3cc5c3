title: Will a reserve raise the catch?
question: For which of five synthetic species does a reserve raise the maximum sustainable yield?
model: per_recruit_continuous
analysis: {type: msy, F_limit: 2}
table:
  file: synthetic_species.csv
  columns:
    M: M
    L_inf: Linf_cm
    kappa: K
    t0: t0
    L_50: maturity_cm
    L_F: capture_cm
    a_max: max_age
    weight: kg_at_1cm
    alpha: weight_power
    beta: egg_power
  optional: [a_max]
illustrative: [M, L_inf, kappa, t0, L_50, L_F, a_max, weight, alpha, beta, critical_lep]
