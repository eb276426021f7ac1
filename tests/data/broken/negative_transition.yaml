markov:
  initial: ok
  up: [ok]
  transitions:
    - {from: ok, to: bad, rate: -1}  # error: ok to bad: rate is -1; give zero or more
