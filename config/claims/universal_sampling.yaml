paper: tamboli2015
database: aami-ec13
records: [aami3a, aami3b, aami3c, aami3d]
settings: {patterns: 100, windows.count: 121, windows.length: 4096}
claims:
  - id: sampling.worst_r2.factor2
    source: Fig. 3.3a
    statement: >-
      At an average of 360 Hz, the best of 100 random patterns gives TOMP this R² on the
      worst of 484 windows.
    published: 0.983
    kind: r2
    cause: &draw >-
      The value is an extreme over one random draw of patterns, and the thesis's draw, window
      positions and wavelet boundary rule are not published.
  - id: sampling.worst_r2.factor5
    source: Fig. 3.3a
    statement: >-
      At an average of 144 Hz, the best of 100 random patterns gives TOMP this R² on the
      worst of 484 windows.
    published: 0.815
    kind: r2
    cause: *draw
  - id: sampling.best_r2.factor2
    source: Fig. 3.5
    statement: The pattern chosen for 360 Hz reaches this R² on its most favourable window.
    published: 0.996
    kind: r2
    cause: *draw
  - id: sampling.best_r2.factor5
    source: Fig. 3.5
    statement: The pattern chosen for 144 Hz reaches this R² on its most favourable window.
    published: 0.984
    kind: r2
    cause: *draw
  - id: sampling.falls_with_rate
    source: Fig. 3.3
    statement: At every percentile, the best pattern's R² falls as the average rate falls.
    cause: *draw
  - id: sampling.rises_with_percentile
    source: Fig. 3.3
    statement: At every rate, a lower percentile has a strictly lower R².
    cause: Several windows share the same score.
  - id: sampling.critical_record.percentile20
    source: Fig. 3.3d
    statement: >-
      At the 20th percentile, the best R² over all four signals equals that of aami3c alone,
      at every rate.
    cause: &critical >-
      Equality needs aami3c to be the hardest signal under its own best pattern. Which signal
      is hardest changes with the pattern and the rate.
  - id: sampling.critical_record.worst
    source: Fig. 3.3a
    statement: >-
      In the worst case, the best R² over all four signals equals that of aami3c alone at
      factors 2 to 5.
    cause: *critical
  - id: sampling.near_universal
    source: Section 3.2.2
    statement: >-
      144 Hz is adequate for three signals, and for aami3c 80 % of the time. Adequate is not
      defined; it is taken as the R² that the chosen pattern reaches on 80 % of aami3c.
    cause: >-
      A random pattern has long gaps, and any signal is recovered badly when a shift puts a
      QRS complex into one.
  - id: sampling.one_pattern.factor5
    source: Fig. 3.4
    statement: At 144 Hz one pattern is the best at the 0th, 5th, 10th and 20th percentile.
    cause: *draw
  - id: sampling.step.0to5
    source: Fig. 3.4
    statement: At 144 Hz, R² rises by this much from the worst case to the 5th percentile.
    published: 0.073
    cause: &steps >-
      The step rests on a few poor windows under a single random pattern, and the thesis's
      pattern is not published.
  - id: sampling.step.5to10
    source: Fig. 3.4
    statement: At 144 Hz, R² rises by this much from the 5th to the 10th percentile.
    published: 0.0126
    cause: *steps
  - id: sampling.step.10to20
    source: Fig. 3.4
    statement: At 144 Hz, R² rises by this much from the 10th to the 20th percentile.
    published: 0.033
    cause: *steps
  - id: sampling.step.not_monotone
    source: Fig. 3.4
    statement: These three steps in R² neither rise nor fall throughout.
    cause: *steps
