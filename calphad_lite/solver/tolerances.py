"""What counts as zero, for both solvers, and when to give up. Heights are in R T per mole of atoms."""

FLOOR = 1e-100  # the least site fraction: products of two stay within the range of a float
TINY = 1e-300  # stands for zero where a logarithm or a quotient is taken
LARGEST_EXPONENT = 600.0  # exp overflows at 709
NEGLIGIBLE = 1e-80  # fractions below this are not converged, and are reported as zero
BELOW_PLANE = 1e-9  # a phase this far below the tangent plane disproves an equilibrium
HANDICAP = 5 * BELOW_PLANE  # added to one of two equal phases, so that the other is always the stable one
ON_PLANE = 1e-11  # a stable set lies this close to the plane
MASS_BALANCE = 1e-13  # relative to each element's own amount
LAST_DIGITS = 1e-15  # likewise: what rounding alone leaves of a mass balance
ROUNDING = 2e-14  # an amount below this part of what the elements allow is zero
NEUTRAL = 1e-9  # the charge of a formula unit's major constituents that is only rounding
FREE_POTENTIAL = 1e-11  # below this scaled stiffness, the sets leave a potential open
UNPLACED = 1e-9  # moles, of one in all, that the simplex may leave without a phase
LONGEST_TILT = 100.0  # in R T, of a potential in one step, beyond its own size: the simplex's may be far out
DIP = 0.2  # of the most that could form: an amount may fall so far below zero while the steps are rough
DISSOLVED = 0.7  # an element whose amount follows its potential this closely is in solution
FAR_OFF = 0.1  # relative; such an element's balance is then taken in logarithms
MOST_EVALUATIONS = 200_000  # of Gibbs functions, after which the kernels make no new attempt at a point
