paper: tamboli2015
database: aami-ec13
records: [aami3c]
settings: {wavelet: db4, windows.length: 4096, windows.step: 5, windows.count: 121}
claims:
  - id: hybrid.aami3c.words99
    source: Fig. 2.8
    statement: The hybrid needs this many words for R² 0.99 on the worst window of aami3c.
    published: 370
    cause: &wavelet >-
      The thesis names neither the level nor the boundary mode of its transform, nor where its
      windows start.
  - id: hybrid.aami3c.words98
    source: Fig. 2.8
    statement: The hybrid needs this many words for R² 0.98 on the worst window of aami3c.
    published: 278
    cause: *wavelet
  - id: hybrid.aami3c.words97
    source: Fig. 2.8
    statement: The hybrid needs this many words for R² 0.97 on the worst window of aami3c.
    published: 236
    cause: *wavelet
  - id: hybrid.aami3c.wavelet_words99
    source: Fig. 2.8
    statement: db4 alone needs this many words for R² 0.99 on the worst window of aami3c.
    published: 386
    cause: *wavelet
  - id: hybrid.aami3c.wavelet_words98
    source: Fig. 2.8
    statement: db4 alone needs this many words for R² 0.98 on the worst window of aami3c.
    published: 298
    cause: *wavelet
  - id: hybrid.aami3c.wavelet_words97
    source: Fig. 2.8
    statement: db4 alone needs this many words for R² 0.97 on the worst window of aami3c.
    published: 256
    cause: *wavelet
  - id: hybrid.aami3c.fourier_words99
    source: Fig. 2.8
    statement: Fourier alone needs this many words for R² 0.99 on the worst window of aami3c.
    published: 410
    cause: &fourier >-
      The thesis does not say how its pure Fourier method picks bins, or whether it counts their
      positions. This claim takes the lowest bins, as the hybrid does.
  - id: hybrid.aami3c.fourier_words98
    source: Fig. 2.8
    statement: Fourier alone needs this many words for R² 0.98 on the worst window of aami3c.
    published: 352
    cause: *fourier
  - id: hybrid.aami3c.fourier_words97
    source: Fig. 2.8
    statement: Fourier alone needs this many words for R² 0.97 on the worst window of aami3c.
    published: 312
    cause: *fourier
  - id: hybrid.aami3c.fourier_part99
    source: Fig. 2.8
    statement: At R² 0.99 the best hybrid spends this many words on Fourier bins.
    published: 170
    cause: &flat >-
      The total cost has several minima in K1 that are nearly tied, so a small change in the
      transform moves the best split far.
  - id: hybrid.aami3c.fourier_part98
    source: Fig. 2.8
    statement: At R² 0.98 the best hybrid spends this many words on Fourier bins.
    published: 166
    cause: *flat
  - id: hybrid.aami3c.fourier_part97
    source: Fig. 2.8
    statement: At R² 0.97 the best hybrid spends this many words on Fourier bins.
    published: 168
    cause: *flat
  - id: hybrid.aami3c.wavelet_part99
    source: Fig. 2.8
    statement: At R² 0.99 the best hybrid spends this many words on wavelet coefficients.
    published: 200
    cause: *flat
  - id: hybrid.aami3c.wavelet_part98
    source: Fig. 2.8
    statement: At R² 0.98 the best hybrid spends this many words on wavelet coefficients.
    published: 112
    cause: *flat
  - id: hybrid.aami3c.wavelet_part97
    source: Fig. 2.8
    statement: At R² 0.97 the best hybrid spends this many words on wavelet coefficients.
    published: 68
    cause: *flat
  - id: hybrid.aami3c.saving_vs_wavelet99
    source: Fig. 2.8
    statement: At R² 0.99 the hybrid takes this many per cent fewer words than db4 alone.
    published: 4.15
    kind: saving
    cause: *wavelet
  - id: hybrid.aami3c.saving_vs_wavelet98
    source: Fig. 2.8
    statement: At R² 0.98 the hybrid takes this many per cent fewer words than db4 alone.
    published: 6.71
    kind: saving
    cause: *wavelet
  - id: hybrid.aami3c.saving_vs_wavelet97
    source: Fig. 2.8
    statement: At R² 0.97 the hybrid takes this many per cent fewer words than db4 alone.
    published: 7.81
    kind: saving
    cause: *wavelet
  - id: hybrid.aami3c.saving_vs_fourier99
    source: Fig. 2.8
    statement: At R² 0.99 the hybrid takes this many per cent fewer words than Fourier alone.
    published: 9.75
    kind: saving
    cause: *fourier
  - id: hybrid.aami3c.saving_vs_fourier98
    source: Fig. 2.8
    statement: At R² 0.98 the hybrid takes this many per cent fewer words than Fourier alone.
    published: 21.02
    kind: saving
    cause: *fourier
  - id: hybrid.aami3c.saving_vs_fourier97
    source: Fig. 2.8
    statement: At R² 0.97 the hybrid takes this many per cent fewer words than Fourier alone.
    published: 24.36
    kind: saving
    cause: *fourier
  - id: hybrid.example.fourier_r2
    settings: {windows.length: 4096, example_words: 370}
    source: Fig. 2.10
    statement: With 370 words, Fourier alone reaches this R² on a window of aami3c.
    published: 0.9791
    kind: r2
    cause: &window The thesis does not say which window it shows; this is the first.
  - id: hybrid.example.wavelet_r2
    settings: {windows.length: 4096, example_words: 370}
    source: Fig. 2.10
    statement: With 370 words, db4 alone reaches this R² on a window of aami3c.
    published: 0.9893
    kind: r2
    cause: *window
  - id: hybrid.example.hybrid_r2
    settings: {windows.length: 4096, example_words: 370}
    source: Fig. 2.10
    statement: With 370 words, the hybrid reaches this R² on a window of aami3c.
    published: 0.9907
    kind: r2
    cause: *window
  - id: hybrid.example.fourier_variance
    settings: {windows.length: 4096, example_words: 370}
    source: Fig. 2.9
    statement: >-
      With 370 words, the Fourier error has this many times the variance of the wavelet error
      (15.8 against 8.61, in a unit that the thesis does not name).
    published: 1.835
    cause: *window
  - id: hybrid.example.hybrid_variance
    settings: {windows.length: 4096, example_words: 370}
    source: Fig. 2.9
    statement: >-
      With 370 words, the hybrid's error has this many times the variance of the wavelet error
      (8.67 against 8.61).
    published: 1.007
    cause: *window
  - id: hybrid.example.error_peaks
    settings: {windows.length: 4096, example_words: 370}
    source: Figs. 2.9, 2.10
    statement: >-
      The Fourier error has a higher peak, and a higher peak of local variance, than the wavelet's
      and the hybrid's.
    cause: *window
  - id: hybrid.example.hertz90
    source: Fig. 2.1
    statement: 90 % of the energy of a window of aami3c lies below about this many Hz.
    published: 30
    cause: >-
      The thesis calls its figure a conservative example, and does not say which window it shows
      or whether the mean counts as energy.
  - id: hybrid.least_compressible
    records: [aami3a, aami3b, aami3c, aami3d]
    source: Section 2.4.3
    statement: aami3c needs the most words of the four records, at every target.
    cause: >-
      Which record is hardest depends on the target, since noise and sharp complexes matter at
      different accuracies.
  - id: hybrid.beats_both
    records: [aami3a, aami3b, aami3c, aami3d]
    source: Fig. 2.11
    statement: >-
      On every record and at every target, the hybrid needs fewer words than Fourier or db4 alone.
    cause: >-
      The search includes both pure methods, so the hybrid cannot lose, but on some records a pure
      method is already the best pair.
