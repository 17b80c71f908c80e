"""The search tree: its nodes, branching, and the best tour so far."""
