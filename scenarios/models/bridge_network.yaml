format: 1
name: The bridge as a network
description: >
  Five links that can fail between nodes that cannot. The claim is the bridge's polynomial. From
  Jereb, Telek, Horváth and Pfening, lecture notes on reliability modelling (1998), section 2.5.
parameters: {q: 0.1}
components:
  e1: &link {unreliability: q}
  e2: *link
  e3: *link
  e4: *link
  e5: *link
network:
  sources: [s]
  targets: [t]
  links: {e1: [s, a], e2: [s, b], e3: [a, t], e4: [b, t], e5: [a, b]}
claims:
  unreliability: 2*q**2 + 2*q**3 - 5*q**4 + 2*q**5
  minimal_cut_sets: 4
