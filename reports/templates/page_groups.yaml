# The parts of the page, in order. Each section names its own as GROUP.
diagnosis:
  title: Diagnostic fidelity
  about: An average error can hide an erased beat. Would a cardiologist, or an algorithm, read the copy as the original?
representing:
  title: Sparse representation
  about: Given the whole signal, how few coefficients of a basis or dictionary approximate it?
sampling:
  title: Sampling and compressed sensing
  about: How few samples or linear measurements must a sensor acquire?
recovering:
  title: Sparse recovery
  about: How well can a decoder reconstruct the signal from few measurements?
compressing:
  title: Compression
  about: What bit rate does a codec reach, with all side information counted?
other:
  title: Further experiments
  about: ""
