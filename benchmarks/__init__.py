"""Speed, measured: `python -m benchmarks.engine` and `python -m benchmarks.pages`."""
