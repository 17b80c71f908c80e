"""An independent check of certificates, in plain Python and numpy.

It shares the instance reader with the solver, and nothing else. Read it in this order: `graph`,
`cuts`, `proof`, `bounds`, `held_karp`, `verify`. `fields` only reads JSON.
"""
