title: Rockfish in a network of reserves
question: >-
  Do the alternative stable states survive when reserves and the fished coast exchange larvae, and
  what does splitting the reserve do?
answer:
  says: >-
    With half of the coast in one reserve, there are {sum(varied(count=1) > 0.499999 and stable(count=1) == 1)} stable
    states. Recovery needs {length(count=1)} km of reserve in one piece, and {length(count=5)} km in five.
  numbers:
    length: 200 * nanmin(bifurcation_at, "bifurcation")
model: rockfish_network
parameters: {form: published}
analysis: {type: continuation, vary: reserves.fraction, between: [0.005, 0.5], searches: 1, step: 0.1}
sweep:
  reserves.count: [1, 2, 3, 4, 5]

# Branch 0 is without the larger species; branch 1 holds the threshold and the recovered state.
figures:
  fig5:
    title: Baskett, Yoklavich & Love (2006), Fig. 5
    caption: >-
      Equilibria inside and outside one reserve on 200 km of coast (black), and in the basic model,
      where none of the larger species lives outside (grey). Stable ones are solid, unstable ones
      broken.
    panels:
      - &inside
        title: inside the reserve
        select: {count: 1, zone: reserve, branch: 1}
        x: varied * 200000 / parameters.D_J
        along: step
        y:
          - &recovered
            y: where(stable == 1 or mark == "fold", sum(mean_density(state=["J", "P"]), "state"))
            <<: &stable {label: "with exchange, stable", style: solid, colour: 6}
          - &threshold
            y: where(stable == 0 or mark == "fold", sum(mean_density(state=["J", "P"]), "state"))
            <<: &unstable {label: "with exchange, unstable", style: dashed, colour: 6}
          - &absent
            y: where(stable(branch=0) == 1, sum(mean_density(state=["J", "P"], branch=0), "state"))
            <<: &first {x: varied(branch=0) * 200000 / parameters.D_J, label: "", style: solid, colour: 6}
          - y: where(rockfish_alone.stable == 1 or rockfish_alone.mark == "fold", rockfish_alone.larger_species)
            <<: &alone {x: rockfish_alone.varied / parameters.D_J, label: "scorched earth, stable", style: solid, colour: 7}
          - y: where(rockfish_alone.stable == 0 or rockfish_alone.mark == "fold", rockfish_alone.larger_species)
            <<: &alone_unstable {<<: *alone, label: "scorched earth, unstable", style: dashed}
        xlabel: reserve length ÷ dispersal distance
        ylabel: larger species (fish/m²)
      - &outside
        <<: *inside
        title: outside
        select: {count: 1, zone: fished, branch: 1}
        y: [*recovered, *threshold, *absent]
      - <<: [&smaller {ylabel: smaller species (fish/m²), yscale: log}, *inside]
        y:
          - &few {y: 'where(stable == 1 or mark == "fold", mean_density(state="C"))', <<: *stable}
          - &some {y: 'where(stable == 0 or mark == "fold", mean_density(state="C"))', <<: *unstable}
          - &many {y: 'where(stable(branch=0) == 1, mean_density(state="C", branch=0))', <<: *first}
          - y: where(rockfish_alone.stable == 1 or rockfish_alone.mark == "fold", rockfish_alone.smaller_species)
            <<: *alone
          - y: where(rockfish_alone.stable == 0 or rockfish_alone.mark == "fold", rockfish_alone.smaller_species)
            <<: *alone_unstable
      - {<<: [*smaller, *outside], y: [*few, *some, *many]}
  figB7:
    title: Baskett, Yoklavich & Love (2006), Fig. B7
    caption: >-
      Equilibria of the larger species as the same total length is split among more reserves. Stable
      ones are solid, unstable ones broken.
    note: Broken lines are unstable. Black is the state without the larger species.
    panel_size: [3.8, 3.2]
    panels:
      - &split
        <<: *inside
        title: in reserves
        select: {zone: reserve, branch: 1}
        y:
          - {<<: *recovered, label: stable, colour: null}
          - {<<: *threshold, label: "", colour: null}
          - *absent
        xlabel: total reserve length ÷ dispersal distance
      - {<<: *split, title: in fished areas, select: {zone: fished, branch: 1}}

claims:
  - says: With exchange there are still two stable states and an unstable threshold, in the reserve and outside it.
    source: Baskett, Yoklavich & Love (2006), Appendix B
    select: {count: 1}
    numbers:
      stable_states: sum(varied > 0.499999 and stable == 1)
      unstable_states: sum(varied > 0.499999 and stable == 0)
      recovered_outside: nanmax(where(varied > 0.499999 and stable == 1, mean_density(state="P", zone="fished")))
    holds_if: stable_states == 2 and unstable_states == 1 and recovered_outside > 0
    note: >-
      With 100 km protected and the equations as published. The default form, in which recruitment
      cannot be negative, has a third stable state there, with the larger species only in the reserve.
  - says: Exchange raises the larger species' threshold density in the reserve, and lowers that of the smaller species.
    source: Baskett, Yoklavich & Love (2006), Appendix B and Fig. 5
    select: {count: 1, zone: reserve}
    numbers:
      larger: nanmax(where(varied > 0.499999 and stable == 0, sum(mean_density(state=["J", "P"]), "state")))
      larger_alone: nanmax(where(rockfish_alone.varied > 99999 and rockfish_alone.stable == 0, rockfish_alone.larger_species))
      smaller: nanmax(where(varied > 0.499999 and stable == 0, mean_density(state="C")))
      smaller_alone: nanmax(where(rockfish_alone.varied > 99999 and rockfish_alone.stable == 0, rockfish_alone.smaller_species))
    holds_if: larger > larger_alone and smaller < smaller_alone
    note: With 100 km protected. As in the paper, the network also has a tenth of the external recruitment of competitors.
  - says: More reserves lower both the threshold and the recovered density of the larger species in them.
    source: Baskett, Yoklavich & Love (2006), Appendix B and Fig. B7
    select: {zone: reserve, branch: 1}
    numbers:
      threshold: nanmax(where(varied > 0.499999 and stable == 0, sum(mean_density(state=["J", "P"]), "state")), "step")
      recovered: nanmax(where(varied > 0.499999 and stable == 1, sum(mean_density(state=["J", "P"]), "state")), "step")
      recovered_outside: nanmax(where(varied > 0.499999 and stable == 1, sum(mean_density(state=["J", "P"], zone="fished"), "state")), "step")
    holds_if: diff(threshold, "count") < 0 and diff(recovered, "count") < 0
    note: With 100 km protected. Outside the reserves, the recovered density rises with their number at that length.
