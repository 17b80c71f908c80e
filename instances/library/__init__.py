"""Where instances come from: downloads, generators, suites and known optima."""
