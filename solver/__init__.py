"""Branch-and-cut: the cut loop, the search, tours and proofs."""
