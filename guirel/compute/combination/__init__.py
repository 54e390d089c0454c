"""The load combination formulas of Pearce and Wen (1983), as functions of the margin."""
