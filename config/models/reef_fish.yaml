about: A sedentary fish whose larvae mix in one pool, and settle where there is room.
parameters:
  r: {value: 0.6, units: 1/yr, about: recruits per adult when rare, illustrative: true}
  K: {value: 0.5, min: 0, units: fish/m^2, about: density that leaves no room, illustrative: true}
  M: {value: 0.2, units: 1/yr, about: natural mortality, illustrative: true}
  H: {value: 0.3, units: 1/yr, about: fishing mortality, illustrative: true}
states:
  n:
    rate: r * mean(n) * (1 - n / K) - (M + H * fished) * n
    initial: 0.1
    units: fish/m^2
    about: fish
seascape: {type: zones}
