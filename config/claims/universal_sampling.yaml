paper: tamboli2015
database: aami-ec13
records: [aami3a, aami3b, aami3c, aami3d]
settings: {patterns: 100, windows.count: 121, windows.length: 4096}
only_in_full: true
claims:
  - id: sampling.worst_r2.factor2
    source: Fig. 3.3a
    statement: >-
      At an average of 360 Hz, the best of 100 random patterns gives TOMP this R² on the worst of
      484 windows.
    published: 0.983
    kind: r2
    central: >-
      With the best of 100 random sampling patterns at an average of 360 Hz, half the recorded rate,
      the worst window is recovered to R² 0.983.
  - id: sampling.worst_r2.factor5
    source: Fig. 3.3a
    statement: >-
      At an average of 144 Hz, the best of 100 random patterns gives TOMP this R² on the worst of
      484 windows.
    published: 0.815
    kind: r2
    central: >-
      With the best of 100 random sampling patterns at an average of 144 Hz, a fifth of the recorded
      rate, the worst window is recovered to R² 0.815.
  - id: sampling.best_r2.factor2
    source: Fig. 3.5
    statement: The pattern selected for 360 Hz reaches this R² on its most favourable window.
    published: 0.996
    kind: r2
  - id: sampling.best_r2.factor5
    source: Fig. 3.5
    statement: The pattern selected for 144 Hz reaches this R² on its most favourable window.
    published: 0.984
    kind: r2
  - id: sampling.falls_with_rate
    only_in_full: false
    source: Fig. 3.3
    statement: At every percentile, the best pattern's R² falls as the average rate falls.
  - id: sampling.rises_with_percentile
    only_in_full: false
    source: Fig. 3.3
    statement: At every rate, a lower percentile has a strictly lower R².
    uncounted: A lower percentile of the same scores cannot be higher.
  - id: sampling.critical_record.percentile20
    source: Fig. 3.3d
    statement: >-
      At the 20th percentile, the best R² over all four signals equals that of aami3c alone at every
      rate, as far as a figure can show.
    guess: &start The thesis does not say where in each record its windows start.
  - id: sampling.critical_record.worst
    source: Fig. 3.3a
    statement: >-
      In the worst case, the best R² over all four signals equals that of aami3c alone at factors 2
      to 5, as far as a figure can show.
    guess: *start
  - id: sampling.near_universal
    source: Section 3.2.2
    statement: >-
      One pattern at 144 Hz is adequate for three signals, and for aami3c 80 % of the time. The
      thesis does not define adequate.
    central: >-
      One random sampling pattern at an average of 144 Hz is adequate for three of the four test
      signals, and for the fourth 80 % of the time.
    guess: *start
  - id: sampling.one_pattern.factor5
    source: Fig. 3.4
    statement: At 144 Hz one pattern is the best at the 0th, 5th, 10th and 20th percentile.
    uncounted: &draw It describes the one random pattern that the thesis happened to draw.
  - id: sampling.step.0to5
    source: Fig. 3.4
    statement: At 144 Hz, R² rises by this much from the worst case to the 5th percentile.
    published: 0.073
    uncounted: *draw
  - id: sampling.step.5to10
    source: Fig. 3.4
    statement: At 144 Hz, R² rises by this much from the 5th to the 10th percentile.
    published: 0.0126
    uncounted: *draw
  - id: sampling.step.10to20
    source: Fig. 3.4
    statement: At 144 Hz, R² rises by this much from the 10th to the 20th percentile.
    published: 0.033
    uncounted: *draw
  - id: sampling.step.not_monotone
    source: Fig. 3.4
    statement: These three steps in R² neither rise nor fall throughout.
    uncounted: *draw
