name: Labels that are other ids
petri:
  places: {a: {tokens: 2, label: b}, b: {label: a}}
  transitions:
    on: {inputs: a, outputs: b, rate: floor(a / 2) + 0.25}
    back: {inputs: b, outputs: a, delay: {exponential: {mean: 4}}}
