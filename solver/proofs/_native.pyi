from dominotsp.common.arrays import Integers

def toggled(keys: Integers, changes: Integers, /) -> Integers:
    """The keys that are in just one of the two, sorted. Toggling twice gives `keys` back."""
