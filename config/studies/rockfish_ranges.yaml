title: Rockfish over the ranges of uncertain parameters
question: How do the critical length and the equilibria move as each parameter spans its range?
answer:
  says: >-
    Recovery needs a reserve of {length(scenario="Laplace kernel")} km, or {length(scenario="interactions ignored")}
    km if interactions are ignored. Changing one parameter at a time moves this between {nanmin(folds)} km
    ({argmin(folds, "scenario")}) and {nanmax(folds)} km ({argmax(folds, "scenario")}).
  numbers:
    length: nanmin(bifurcation_at, "bifurcation") / 1000
    folds: nanmin(where(bifurcation_kind == "fold", bifurcation_at), "bifurcation") / 1000
model: rockfish
analysis: {type: continuation, vary: L, between: [1000, 100000], searches: 1}
scenarios:
  Laplace kernel: {}
  Gaussian kernel: {kernel: gaussian}
  interactions ignored: {interactions: ignored}
  type II predation: {tau_C: 2.74e-8, tau_J: 2.74e-8}
  juveniles recruit at 0.249/yr: {r2J: 0.249}
  juveniles recruit at 0.488/yr: {r2J: 0.488}
  competitors recruit at 0.0194/yr: {r2C: 0.0194}
  competitors recruit at 0.0379/yr: {r2C: 0.0379}
  0.00067 competitors/m²/yr arrive: {r1C: 0.00067}
  0.0015 competitors/m²/yr arrive: {r1C: 0.0015}
  juveniles disperse 20 km: {D_J: 20000}
  juveniles disperse 60 km: {D_J: 60000}
  competitors disperse 20 km: {D_C: 20000}
  competitors disperse 60 km: {D_C: 60000}
  habitat 4.8 km wide: {omega: 4828.03}
  habitat 6.8 km wide: {omega: 6759.24}
  room for 0.019 juveniles/m²: {K_J: 0.019}
  room for 0.028 juveniles/m²: {K_J: 0.028}
  room for 0.213 competitors/m²: {K_C: 0.213}
  room for 0.89 competitors/m²: {K_C: 0.89}
  juveniles attacked at 54.75 m²/fish/yr: {delta_J: 54.75}
  juveniles attacked at 912.5 m²/fish/yr: {delta_J: 912.5}
  competitors attacked at 547.5 m²/fish/yr: {delta_C: 547.5}
  competitors attacked at 2555 m²/fish/yr: {delta_C: 2555}
  fished at 0.1/yr: {h_A: 0.1}
  fished at 0.7/yr: {h_A: 0.7}

figures:
  fig4:
    title: Baskett, Yoklavich & Love (2006), Fig. 4
    caption: Without predation and competition, the larger species returns past one critical length.
    panels:
      - &alone
        type: branches
        x: varied / parameters.D_J
        xlabel: reserve length ÷ dispersal distance
        y: density(state="J")
        ylabel: juveniles (fish/m²)
        select: {scenario: interactions ignored}
      - {<<: *alone, y: density(state="P"), ylabel: predators (fish/m²)}
  figB1:
    title: Baskett, Yoklavich & Love (2006), Fig. B1
    caption: The larger species at both ends of each range of recruitment.
    panels:
      - &larger
        type: branches
        title: internal recruitment of juveniles
        x: varied / parameters.D_J
        xlabel: reserve length ÷ dispersal distance
        y: larger_species
        ylabel: larger species (fish/m²)
        select: {scenario: [juveniles recruit at 0.249/yr, juveniles recruit at 0.488/yr]}
      - {<<: *larger, title: internal recruitment of competitors, select: {scenario: [competitors recruit at 0.0194/yr, competitors recruit at 0.0379/yr]}}
      - {<<: *larger, title: external recruitment of competitors, select: {scenario: [0.00067 competitors/m²/yr arrive, 0.0015 competitors/m²/yr arrive]}}
  figB2:
    title: Baskett, Yoklavich & Love (2006), Fig. B2
    caption: The larger species at both ends of each range of dispersal distance.
    panels:
      - {<<: *larger, title: dispersal of juveniles, select: {scenario: [juveniles disperse 20 km, juveniles disperse 60 km]}, x: varied / 1000, xlabel: reserve length (km)}
      - {<<: *larger, title: dispersal of competitors, select: {scenario: [competitors disperse 20 km, competitors disperse 60 km]}, x: varied / 1000, xlabel: reserve length (km)}
  figB3:
    title: Baskett, Yoklavich & Love (2006), Fig. B3
    caption: The larger species where the reserve covers all the width of the habitat, or part of it.
    panels:
      - {<<: *larger, title: width of the habitat, select: {scenario: [habitat 4.8 km wide, habitat 6.8 km wide]}}
  figB4:
    title: Baskett, Yoklavich & Love (2006), Fig. B4
    caption: The larger species with either shape of larval dispersal.
    panels:
      - {<<: *larger, title: "", select: {scenario: [Laplace kernel, Gaussian kernel]}}
  figB5:
    panel_size: [3.6, 3]
    title: Baskett, Yoklavich & Love (2006), Fig. B5
    caption: Both species at both ends of each range of carrying capacity.
    panels:
      - {<<: *larger, title: capacity for juveniles, select: {scenario: [room for 0.019 juveniles/m², room for 0.028 juveniles/m²]}}
      - &smaller
        <<: *larger
        title: capacity for juveniles
        y: smaller_species
        ylabel: smaller species (fish/m²)
        yscale: log
        select: {scenario: [room for 0.019 juveniles/m², room for 0.028 juveniles/m²]}
      - {<<: *larger, title: capacity for competitors, select: {scenario: [room for 0.213 competitors/m², room for 0.89 competitors/m²]}}
      - {<<: *smaller, title: capacity for competitors, select: {scenario: [room for 0.213 competitors/m², room for 0.89 competitors/m²]}}
  figB6:
    panel_size: [3.6, 3]
    title: Baskett, Yoklavich & Love (2006), Fig. B6
    caption: Both species at both ends of each range of predation.
    panels:
      - {<<: *larger, yscale: log, ylim: [0.00008, 0.012], title: predation on juveniles, select: {scenario: [juveniles attacked at 54.75 m²/fish/yr, juveniles attacked at 912.5 m²/fish/yr]}}
      - {<<: *smaller, title: predation on juveniles, select: {scenario: [juveniles attacked at 54.75 m²/fish/yr, juveniles attacked at 912.5 m²/fish/yr]}}
      - {<<: *larger, title: predation on competitors, select: {scenario: [competitors attacked at 547.5 m²/fish/yr, competitors attacked at 2555 m²/fish/yr]}}
      - {<<: *smaller, title: predation on competitors, select: {scenario: [competitors attacked at 547.5 m²/fish/yr, competitors attacked at 2555 m²/fish/yr]}}

claims:
  - says: The critical length is larger with interactions than without.
    source: Baskett, Yoklavich & Love (2006), Figs 2 and 4
    numbers:
      with_them: nanmin(bifurcation_at(scenario="Laplace kernel"))
      without: nanmin(bifurcation_at(scenario="interactions ignored"))
    holds_if: with_them > without
  - says: Less internal recruitment of juveniles raises the critical length and lowers the recovered density.
    <<: &compared
      source: Baskett, Yoklavich & Love (2006), Appendix B
      # Densities are those in a reserve of 100 km, the longest that the paper tried.
      numbers:
        length: nanmin(bifurcation_at, "bifurcation")
        recovered: nanmax(where(varied > 99999 and stable == 1, larger_species), "branch", "step")
        threshold: nanmax(where(varied > 99999 and stable == 0, larger_species), "branch", "step")
        rivals: nanmax(where(varied > 99999 and stable == 0, smaller_species), "branch", "step")
    select: {scenario: [juveniles recruit at 0.249/yr, juveniles recruit at 0.488/yr]}
    holds_if: diff(length, "scenario") < 0 and diff(recovered, "scenario") > 0
  - says: Farther dispersal of juveniles raises the critical length and lowers the recovered density.
    <<: *compared
    select: {scenario: [juveniles disperse 20 km, juveniles disperse 60 km]}
    holds_if: diff(length, "scenario") > 0 and diff(recovered, "scenario") < 0
  - says: A wider habitat raises the critical length and lowers the recovered density.
    <<: *compared
    select: {scenario: [habitat 4.8 km wide, habitat 6.8 km wide]}
    holds_if: diff(length, "scenario") > 0 and diff(recovered, "scenario") < 0
  - says: Less internal recruitment of competitors lowers the critical length and the threshold density.
    <<: *compared
    select: {scenario: [competitors recruit at 0.0194/yr, competitors recruit at 0.0379/yr]}
    holds_if: diff(length, "scenario") > 0 and diff(threshold, "scenario") > 0
  - says: Less external recruitment of competitors lowers the critical length and the threshold density, and raises the recovered density.
    <<: *compared
    select: {scenario: [0.00067 competitors/m²/yr arrive, 0.0015 competitors/m²/yr arrive]}
    holds_if: diff(length, "scenario") > 0 and diff(threshold, "scenario") > 0 and diff(recovered, "scenario") < 0
  - says: Farther dispersal of competitors lowers the critical length and the threshold density.
    <<: *compared
    select: {scenario: [competitors disperse 20 km, competitors disperse 60 km]}
    holds_if: diff(length, "scenario") < 0 and diff(threshold, "scenario") < 0
  - says: Either kernel gives a fold, a threshold and a recovered state.
    <<: *compared
    select: {scenario: [Laplace kernel, Gaussian kernel]}
    holds_if: length > 0 and 0 < threshold < recovered
  - says: A lower capacity for juveniles raises the critical length and the larger species' threshold, and lowers the smaller species' threshold and the recovered density.
    <<: *compared
    select: {scenario: [room for 0.019 juveniles/m², room for 0.028 juveniles/m²]}
    holds_if: diff(length, "scenario") < 0 and diff(threshold, "scenario") < 0 and diff(rivals, "scenario") > 0 and diff(recovered, "scenario") > 0
  - says: The capacity for competitors mainly sets their density when they are alone.
    source: Baskett, Yoklavich & Love (2006), Appendix B
    select: {scenario: [room for 0.213 competitors/m², room for 0.89 competitors/m²]}
    numbers:
      alone: nanmax(smaller_species, "branch", "step")
      length: nanmin(bifurcation_at, "bifurcation")
    holds_if: abs(alone / parameters.K_C - 1) < 1e-9 and max(length) < 1.1 * min(length)
    note: The bound of 10% on the critical length is ours.
  - says: More predation on juveniles raises the critical length, and lowers the smaller species' threshold and the recovered density.
    <<: *compared
    select: {scenario: [juveniles attacked at 54.75 m²/fish/yr, juveniles attacked at 912.5 m²/fish/yr]}
    holds_if: diff(length, "scenario") > 0 and diff(rivals, "scenario") < 0 and diff(recovered, "scenario") < 0
  - says: Less predation on competitors raises the critical length and the larger species' threshold, and lowers the smaller species' threshold and the recovered density.
    <<: *compared
    select: {scenario: [competitors attacked at 547.5 m²/fish/yr, competitors attacked at 2555 m²/fish/yr]}
    holds_if: diff(length, "scenario") < 0 and diff(threshold, "scenario") < 0 and diff(rivals, "scenario") > 0 and diff(recovered, "scenario") > 0
  - says: Fishing mortality outside the reserve barely matters.
    <<: *compared
    select: {scenario: [fished at 0.1/yr, fished at 0.7/yr]}
    holds_if: max(length) < 1.01 * min(length) and max(recovered) < 1.01 * min(recovered)
    note: The bound of 1% is ours.
  - says: Type II predation barely matters.
    <<: *compared
    select: {scenario: [Laplace kernel, type II predation]}
    holds_if: max(length) < 1.01 * min(length) and max(recovered) < 1.01 * min(recovered)
    note: The bound of 1% is ours.
