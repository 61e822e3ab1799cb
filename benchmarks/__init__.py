"""Speed, memory and quality, measured on whole processes. Run `python -m benchmarks`."""
