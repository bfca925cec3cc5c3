about: >-
  Algae are grazed by invertebrates and by fish, which a consumer preys on. Leaving species out
  gives chains of three and of two.
source: Baskett, Micheli & Levin (2007), eqs C.1-C.4

# The paper takes its values from McClanahan & Sala (1997) and prints only the harvest rates. These
# let all four coexist unfished: invertebrates are more productive than fish, and easier prey.
parameters:
  r: {value: 4, units: 1/yr, range: [3, 5], illustrative: true, about: growth rate of producers}
  K: {value: 1000, units: g/m^2, min: 0, range: [900, 1100], illustrative: true, about: carrying capacity of producers}
  delta_Hi: {value: 0.01, units: m^2/g/yr, range: [0.009, 0.011], illustrative: true, about: grazing rate of invertebrates}
  delta_Hf: {value: 0.02, units: m^2/g/yr, range: [0.018, 0.022], illustrative: true, about: grazing rate of fish}
  beta_Hi: {value: 0.3, min: 0, range: [0.27, 0.33], illustrative: true, about: conversion efficiency of invertebrates}
  beta_Hf: {value: 0.06, min: 0, range: [0.054, 0.066], illustrative: true, about: conversion efficiency of fish}
  delta_Ci: {value: 0.2, units: m^2/g/yr, range: [0.18, 0.22], illustrative: true, about: predation rate on invertebrates}
  delta_Cf: {value: 0.05, units: m^2/g/yr, range: [0.045, 0.055], illustrative: true, about: predation rate on fish}
  beta_Ci: {value: 0.1, min: 0, range: [0.09, 0.11], illustrative: true, about: conversion efficiency of consumers eating invertebrates}
  beta_Cf: {value: 0.1, min: 0, range: [0.09, 0.11], illustrative: true, about: conversion efficiency of consumers eating fish}
  tau_i: {value: 0.002, units: yr, min: 0, range: [0, 0.004], illustrative: true, about: handling time of invertebrates}
  tau_f: {value: 0.002, units: yr, min: 0, range: [0, 0.004], illustrative: true, about: handling time of fish}
  u_Hi: {value: 0.3, units: 1/yr, range: [0.25, 0.35], illustrative: true, about: natural mortality of invertebrates}
  u_Hf: {value: 0.4, units: 1/yr, range: [0.35, 0.45], illustrative: true, about: natural mortality of fish}
  u_C: {value: 0.4, units: 1/yr, range: [0.35, 0.45], illustrative: true, about: natural mortality of consumers}
  D_P: {value: 1, units: km^2/yr, range: [0.5, 2], illustrative: true, about: diffusion coefficient of producers}
  D_Hi: {value: 50, units: km^2/yr, range: [25, 100], illustrative: true, about: diffusion coefficient of invertebrates}
  D_Hf: {value: 100, units: km^2/yr, range: [50, 200], illustrative: true, about: diffusion coefficient of fish}
  D_C: {value: 300, units: km^2/yr, range: [200, 600], illustrative: true, about: diffusion coefficient of consumers}
  F_Hi: {value: 0.4, units: 1/yr, range: [0, 0.4], about: harvest rate of invertebrates}
  F_Hf: {value: 0.4, units: 1/yr, range: [0, 0.4], about: harvest rate of fish}
  F_C: {value: 0.8, units: 1/yr, range: [0, 0.8], about: harvest rate of consumers}
  web:
    value: P-Hi-Hf-C
    choices: [P-Hi-Hf-C, P-Hi-C, P-Hf-C, P-Hi, P-Hf]
    choice_labels:
      P-Hi-Hf-C: all four species
      P-Hi-C: chain of three with invertebrates
      P-Hf-C: chain of three with fish
      P-Hi: producers and invertebrates
      P-Hf: producers and fish
    about: the species that are present

define:
  # A species that is left out starts at zero, and cannot grow.
  has_Hi: {by: web, cases: {P-Hi-Hf-C: 1, P-Hi-C: 1, P-Hf-C: 0, P-Hi: 1, P-Hf: 0}}
  has_Hf: {by: web, cases: {P-Hi-Hf-C: 1, P-Hi-C: 0, P-Hf-C: 1, P-Hi: 0, P-Hf: 1}}
  has_C: {by: web, cases: {P-Hi-Hf-C: 1, P-Hi-C: 1, P-Hf-C: 1, P-Hi: 0, P-Hf: 0}}
  searching: 1 / (1 + tau_i * delta_Ci * Hi + tau_f * delta_Cf * Hf)

states:
  P:
    about: producers
    units: g/m^2
    rate: (r * (1 - P / K) - delta_Hi * Hi - delta_Hf * Hf) * P
    diffusion: D_P
    initial: 0.8 * K
  Hi:
    about: herbivorous invertebrates
    units: g/m^2
    rate: (has_Hi * beta_Hi * delta_Hi * P - delta_Ci * searching * C - u_Hi - F_Hi * fished) * Hi
    diffusion: D_Hi
    initial: 60 * has_Hi
  Hf:
    about: herbivorous fish
    units: g/m^2
    rate: (has_Hf * beta_Hf * delta_Hf * P - delta_Cf * searching * C - u_Hf - F_Hf * fished) * Hf
    diffusion: D_Hf
    initial: 20 * has_Hf
  C:
    about: consumers
    units: g/m^2
    rate: >-
      (has_C * searching * (beta_Ci * delta_Ci * Hi + beta_Cf * delta_Cf * Hf)
      - u_C - F_C * fished) * C
    diffusion: D_C
    initial: 9 * has_C

seascape: {type: coast, length: 1000, cells: 1000, ends: absorbing}
reserves: {fraction: 0.2, count: 1}
