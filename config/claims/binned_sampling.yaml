paper: tamboli2015
database: mitdb
records: [100, 101, 102, 103]
settings: {patterns: 100, windows.length: 4096, choosing_records: 4}
claims:
  - id: binned.sinc_wins_best_case
    source: Figs. 3.6 and 3.7
    statement: >-
      On the best window, uniform sampling with sinc interpolation has a higher R² than one
      random sample a bin with TOMP, at every factor from 2 to 6.
    cause: >-
      The thesis does not name its four records. At high factors uniform sampling aliases the
      QRS complex even in the best window.
  - id: binned.tomp_wins_worst_case
    source: Figs. 3.6 and 3.7
    statement: >-
      On the worst window, one random sample a bin with TOMP has a higher R² than uniform
      sampling with sinc interpolation, at every factor from 2 to 6.
    cause: >-
      The thesis names neither its records nor how its sinc interpolation treats an offset
      and the window's edges, where a truncated sinc rings. Here the line between the outer
      samples is removed first.
