paper: tamboli2015
database: mitdb
records: [100, 101, 102, 103]
settings: {patterns: 100, windows.length: 4096, choosing_records: 4}
claims:
  - id: binned.sinc_wins_best_case
    source: Figs. 3.6 and 3.7
    statement: >-
      On the best window, uniform sampling with sinc interpolation has a higher R² than jittered
      sampling with TOMP, at every downsampling factor from 2 to 6.
  - id: binned.tomp_wins_worst_case
    source: Figs. 3.6 and 3.7
    statement: >-
      On the worst window, jittered sampling with TOMP has a higher R² than uniform sampling with
      sinc interpolation.
    guess: The thesis's interpolation may have differed from both of ours, for instance by a delay.
