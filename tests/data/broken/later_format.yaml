format: 2  # error: format is 2, and this release reads format 1; correct the number, or upgrade
components:
  pump: {reliability: 0.9}
blocks: pump
