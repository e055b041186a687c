paper: polania
database: mitdb
records: [100, 101, 102, 103, 107, 109, 111, 115, 117, 118, 119]
settings: {windows.length: 2048, windows.minutes: 10, wavelet: db4, level: 5, noise: 0.05}
claims:
  - id: wl1.alpha
    check: true
    source: Fig. 2
    statement: The variance of db4 coefficients falls by 2^α per scale, with this α.
    published: 1.62
    settings: &fit {fit_windows.length: 2048, fit_windows.count: 30, wavelet: db4, level: 5}
    guess: The published value may be the slope of log₂ σ, where the text has log₂ σ².
  - id: wl1.decay
    source: Section 2.3, Fig. 2
    statement: >-
      Detail coefficients decay from each scale to the next finer one. The margin is the smallest
      relative decrease.
    settings: *fit
    central: An ECG's wavelet coefficients decay toward fine scales.
  - id: wl1.approximation_energy
    source: Section 2.3, Fig. 1
    statement: >-
      The approximation subband holds most of the energy. The margin is its fraction, minus 0.5.
    settings: *fit
    central: The approximation subband holds most of an ECG's energy.
  - id: wl1.example.terms
    check: true
    source: Fig. 1
    statement: A window of record 117 has 99.99 % of its energy in this many db4 coefficients.
    published: 210
    records: [117]
    settings: {windows.length: 2048, example.energy: 0.9999, wavelet: db4, level: 5}
    uncounted: It describes one window, which the paper does not name.
  - id: wl1.example.finest_errors
    check: true
    source: Fig. 1
    statement: After BPDN, the two finest subbands of that window have the largest relative errors.
    records: [117]
    settings: {windows.length: 2048, example.measurements: 630, wavelet: db4, level: 5}
  - id: wl1.beats_bpdn
    source: Fig. 3
    statement: >-
      Weighted ℓ1 has a higher R-SNR than BPDN at every number of measurements. The margin is its
      smallest gain in dB.
    central: >-
      Weighted ℓ1 minimisation recovers an ECG from compressed-sensing measurements with a higher
      SNR than basis pursuit denoising (BPDN).
  - id: wl1.fewer_measurements
    source: Fig. 3
    statement: >-
      Weighted ℓ1 exceeds the best R-SNR of BPDN with fewer measurements. The margin is in dB.
    central: Weighted ℓ1 needs fewer measurements than BPDN for the same SNR.
