"""The theory of Zheng (2013): symmetric blocks, their three traces, and the optimum P⟨d⟩."""
