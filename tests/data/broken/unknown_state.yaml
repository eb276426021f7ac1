markov:
  initial: ok
  up: [ok, wron]  # error: up state 'wron' is in no transition; did you mean 'worn'?
  transitions: [{from: ok, to: worn, rate: 1}]
