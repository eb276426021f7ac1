components:
  pump: {reliability: 0.9}
blocks:
  k_of_n:
    of: [pump, pump]
    k: 3  # error: k_of_n: k is 3; give a whole number from 1 to 2
