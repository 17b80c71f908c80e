"""Every tolerance on the LP's floating-point answers.

They only guide the search. Prunes, eliminations and reported bounds are decided in integers, by
`lp/exact.py`. Those on costs are in the LP solver's units, where its own tolerance is 1e-7.
"""

from dominotsp.common import _native

ZERO = 1e-7  # a smaller value of x is noise
INTEGRAL = 1e-5  # x this near to 0 or 1 counts as integral
MIN_VIOLATION = _native.MIN_VIOLATION  # with the kernels' other ones, in native/tolerances.hpp
REDUCED_COST = 1e-6  # an edge enters the LP only if its reduced cost is below minus this
PROGRESS = 1e-7  # a smaller change of the LP's value is none
CUTOFF = 1e-5  # the LP's value must pass a cutoff by this much,
CUTOFF_ROUNDING = 0.01  # and by this much in true costs, which rounding the duals may lose
AGREEMENT = 1e-3  # in true costs: the LP's value is confirmed if the exact bound is this near,
LAST_DIGITS = 2**-49  # beyond this share of it, which a sum of doubles cannot resolve
RELATIVE = 1e-9  # a share that is allowed too where the value only guides the branching
VISIBLE = 1e-4  # a smaller gap is lost in the LP solver's noise, unless its solves are refined
LEAST_PERTURBATION = 1e-5  # of a cost in the engine; it must stand well above the dual tolerance
SLIGHT_PERTURBATION = 1e-5  # the same while a solve for the true costs is under way
