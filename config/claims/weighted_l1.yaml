paper: polania
database: mitdb
records: [100, 101, 102, 103, 107, 109, 111, 115, 117, 118, 119]
settings: {windows.length: 2048, windows.minutes: 10, wavelet: db4, level: 5, noise: 0.05}
claims:
  - id: wl1.alpha
    source: Fig. 2
    statement: The variance of db4 coefficients falls by 2^α a scale, with this α.
    published: 1.62
    settings: &fit {fit_windows.length: 2048, fit_windows.count: 30, wavelet: db4, level: 5}
    cause: >-
      Equation 11 regresses the logarithm of the variance. The published value may come from
      that of the standard deviation, whose slope is half as steep.
  - id: wl1.decay
    source: Section 2.3, Fig. 2
    statement: Detail coefficients shrink from each scale to the next finer one.
    settings: *fit
    cause: The QRS complex has most of its energy in the two coarsest detail bands alike.
  - id: wl1.approximation_energy
    source: Section 2.3, Fig. 1
    statement: The approximation band holds most of the energy.
    settings: *fit
    cause: That share depends on how far the baseline lies from 0 mV.
  - id: wl1.example.terms
    source: Fig. 1
    statement: A window of record 117 has 99.99 % of its energy in this many db4 coefficients.
    published: 210
    records: [117]
    settings: {windows.length: 2048, example.energy: 0.9999, wavelet: db4, level: 5}
    cause: >-
      The paper names neither its window nor the offset of its values, and any offset adds
      energy that few coefficients hold.
  - id: wl1.example.finest_errors
    source: Fig. 1
    statement: After BPDN, the two finest bands of that window have the largest relative errors.
    records: [117]
    settings: {windows.length: 2048, example.measurements: 630, wavelet: db4, level: 5}
    cause: A few coefficients near 0 decide a band's mean relative error.
  - id: wl1.beats_bpdn
    source: Fig. 3
    statement: Weighted ℓ1 has a higher R-SNR than BPDN at every number of measurements.
    cause: The weights favour smooth signals, which costs accuracy once measurements abound.
  - id: wl1.fewer_measurements
    source: Fig. 3
    statement: Weighted ℓ1 reaches the best R-SNR of BPDN with fewer measurements.
    cause: The values of M may lie too far apart to show it.
