"""Seeded damage to files, for the tests of the readers."""

import random
import warnings

from dominotsp import InputError, InputWarning

PIECES = [
    *(bytes([byte]) for byte in b'\n\r\t ,;"#-.:|e019\0\xff'),
    *(b"nan inf -1 1e400 1e-320 1e99 99999999999999999999 EOF x,y FIXED_EDGES_SECTION".split()),
    *("²", "٣", "\xa0", "\u2028", "\n\n", "9" * 5000, "\n0 0\n"),
]


def mutations(data, count, seed=0):
    dice = random.Random(seed)
    for _ in range(count):
        changed = data
        for _ in range(dice.randint(1, 3)):
            start = dice.randrange(len(changed) + 1)
            end = start + dice.choice([0, 0, 1, 1, 2, 5, 20, len(changed)])
            piece = dice.choice([b"", changed[start:end] * 2, dice.choice(PIECES)])
            piece = piece.encode() if isinstance(piece, str) else piece
            changed = changed[:start] + piece + changed[end:]
        yield changed


def survives(function, *arguments):
    """Whether it returns; anything but that or an InputError fails the test."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", InputWarning)
        try:
            function(*arguments)
        except InputError:
            return False
    return True
