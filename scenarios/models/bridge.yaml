format: 1
name: Bridge of five equal parts
description: >
  The bridge, written by its four minimal cuts, so every part appears twice. The claim is 2q^2 +
  2q^3 - 5q^4 + 2q^5. From Jereb, Telek, Horváth and Pfening, lecture notes on reliability
  modelling (1998), chapter 2.
parameters: {q: 0.1}
components:
  e1: &part {unreliability: q}
  e2: *part
  e3: *part
  e4: *part
  e5: *part
fault_tree:
  top: cut
  gates:
    cut:
      or:
        - and: [e1, e2]
        - and: [e3, e4]
        - and: [e1, e4, e5]
        - and: [e2, e3, e5]
claims:
  unreliability: 2*q**2 + 2*q**3 - 5*q**4 + 2*q**5
