"""What is left to a unit that has reached an age."""

from dstu.plugin import Estimand

mean_residual_life, gamma_residual_life = Estimand.mean_residual_life, Estimand.gamma_residual_life
