"""The chance that loads which last add up to a level, or leave a safe domain.

The numbers of equations, sections and chapters in this folder are those of Pearce and Wen (1983). A load has the rate λ
and the mean duration μ, and is on with the probability λμ. `finer` picks the finer of two grids, whose difference
estimates the error.
"""
