components:
  pump: {reliability: 0.9}
blocks:
  series:
    - pump
    - parallel:
        - pump
        - pmup  # error: unknown component 'pmup'; did you mean 'pump'?
