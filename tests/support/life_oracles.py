"""scipy's distributions, under the names and parameters of our fits."""

import math

import numpy as np
from scipy import stats

PEERS = {
    "exponential": lambda rate: stats.expon(scale=1 / rate),
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=math.exp(mu)),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "normal": lambda mean, sd: stats.truncnorm(-mean / sd, np.inf, mean, sd),
}
