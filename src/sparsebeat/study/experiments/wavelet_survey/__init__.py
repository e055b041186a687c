"""Which wavelet is sparsest."""
