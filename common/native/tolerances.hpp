// The tolerances of the kernels; common/tolerances.py has the rest. None bears on a cut's validity.
#pragma once

namespace dominotsp {

// A smaller violation is within the LP solver's tolerances. Python reads it as MIN_VIOLATION.
inline constexpr double kMinViolation = 1e-5;

// A value of x, or a short sum of them, that is this near to an integer stands for it.
inline constexpr double kIntegralTolerance = 1e-6;

// Scores that are this close are equal but for rounding. The more terms they have, the wider.
inline constexpr double kEdgeTie = 1e-9;   // a few edges
inline constexpr double kMoveTie = 1e-8;   // the edges at a node, with their coefficients
inline constexpr double kSlackTie = 1e-7;  // the edges of a comb

// Less room than this on an edge is what rounding leaves of a saturating flow.
inline constexpr double kFlowTolerance = 1e-10;

}  // namespace dominotsp
