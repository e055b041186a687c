"""Every kind of method through the fidelity test: the lowest rate that keeps the diagnosis."""
