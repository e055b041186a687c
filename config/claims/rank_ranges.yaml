paper: tamboli2015
database: aami-ec13
records: [aami3a, aami3b, aami3c, aami3d]
settings: {windows.count: 121, windows.length: 4096, wavelet: db4, ranks: 200}
exact: Nothing is drawn at random, and these are all of the thesis's windows.
claims:
  - id: ranks.within_search
    source: Fig. 3.1
    statement: >-
      The 200 largest of a window's 4096 db4 coefficients lie in a limited range of indices, taken
      here as the first 1500, which is all that TOMP searches.
    uncounted: The thesis says that the ranges are limited, but never that 1500 is their limit.
  - id: ranks.range_widens
    source: Fig. 3.1, section 3.1.1
    statement: >-
      Smaller coefficients are found at finer scales, so a search can start narrow and widen. The
      margin is the rank correlation between a rank and its highest index, minus 0.5.
