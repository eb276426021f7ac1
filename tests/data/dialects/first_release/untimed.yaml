name: Untimed
petri:
  places: {free: 2, held: 0}
  transitions:
    take: {inputs: {free: 2}, outputs: held, inhibitors: held}
    give: {inputs: held, outputs: {free: 2}}
