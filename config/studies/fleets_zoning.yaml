title: Two fleets and a partly protected zone
question: >-
  What does each fleet pay for a reserve, and how much of the stock's recovery is given up if the
  divers may stay?
answer: >-
  After 40 years a no-take reserve holds
  {mean_density(scenario="no take", time=40, zone="reserve", state="n")} of fish, and one that admits
  divers {mean_density(scenario="divers allowed", time=40, zone="reserve", state="n")}. With no take,
  the trawlers' profit, in money per km of coast and year, goes from {fleet_profit(scenario="no take", fleet="trawlers", time=-5)} through a
  low of {min(fleet_profit(scenario="no take", fleet="trawlers"))} to
  {fleet_profit(scenario="no take", fleet="trawlers", time=40)}. The divers end with
  {fleet_profit(scenario="no take", fleet="divers", time=40)}, or with
  {fleet_profit(scenario="divers allowed", fleet="divers", time=40)} if they may stay.
# One overfished stock on a coast with a port at its western end. No value is from a real fishery.
model:
  name: coastal_stock
  parameters:
    b: {value: 0.6, units: 1/yr, illustrative: true, about: settlers per unit of biomass}
    M: {value: 0.2, units: 1/yr, illustrative: true, about: natural mortality}
    d: {value: 10, units: km, illustrative: true, about: mean larval dispersal distance}
    D: {value: 3, units: km^2/yr, illustrative: true, about: diffusion coefficient of adults}
  states:
    n:
      about: fish
      units: t/km
      rate: disperse(b * n, d) * (1 - n / 10) - (M + fishing(n)) * n
      diffusion: D
      initial: 5
fleets:
  trawlers:
    {effort: 1, catchability: {n: 0.22}, price: {n: 2}, cost: 0.3, spread: profit,
     port: {x: 0}, travel_cost: 0.003}
  divers:
    {effort: 1, catchability: {n: 0.06}, price: {n: 5}, cost: 0.1, spread: profit,
     port: {x: 0}, travel_cost: 0.008}
illustrative: [fleets]
seascape: {type: coast, length: 100, cells: 50, ends: reflecting}
reserves: {intervals: [[30, 54]]}
analysis: {type: trajectory, years_before: 150, record_before: 5, years: 40, every: 0.5, compare: [fished]}
scenarios:
  no take: {}
  divers allowed: {reserves.allow: [divers]}

figures:
  recovery:
    title: What a reserve does for the stock and for each fleet
    caption: >-
      Both fleets keep their effort and move it to where it pays best. The reserve is established
      in year 0.
    panels:
      - title: fish in the reserve
        x: time
        ylabel: density (t/km)
        y:
          - {y: 'mean_density(zone="reserve", state="n", scenario="no take")', label: no take}
          - {y: 'mean_density(zone="reserve", state="n", scenario="divers allowed")', label: divers allowed}
          - {y: 'mean_density_fished(zone="reserve", state="n", scenario="no take")', label: no reserve, colour: 7}
      - &profit
        title: trawlers
        select: {fleet: trawlers}
        x: time
        ylabel: profit per km and year
        y:
          - {y: 'fleet_profit(scenario="no take")', label: no take}
          - {y: 'fleet_profit(scenario="divers allowed")', label: divers allowed}
          - {y: 'fleet_profit_fished(scenario="no take")', label: no reserve, colour: 7}
      - {<<: *profit, title: divers, select: {fleet: divers}}
  effort:
    title: Where the fleets fish after 40 years
    caption: The port is at 0 km, and the reserve is grey.
    panels:
      - &effort {title: no take, select: {scenario: no take, time: 40}, x: space, y: local_effort, shade: protected}
      - {<<: *effort, title: divers allowed, select: {scenario: divers allowed, time: 40}}
