format: 1
name: Mixed types of pipe for a bridge network
description: >
  The cheapest way to a reliability of 0.999 on a network that is not series-parallel, within a
  limit on weight. The data are ours.
parameters: {target: 0.999, weight: 24}
allocation:
  objective: cost
  max_count: 3
  components:
    a: &pipe
      types:
        steel: {reliability: 0.9, cost: 2, weight: 4}
        alloy: {reliability: 0.95, cost: 5, weight: 2}
    b: *pipe
    c: *pipe
    d: *pipe
    cross: {reliability: 0.8, cost: 1, weight: 1}
  network:
    sources: [s]
    targets: [t]
    links: {a: [s, u], b: [s, v], c: [u, t], d: [v, t], cross: [u, v]}
  limits: {reliability: target, weight: weight}
