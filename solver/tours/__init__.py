"""Upper bounds: tour heuristics, and an exact dynamic program for tiny problems."""
