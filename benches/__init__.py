"""Speed, memory and quality measurements. `python -m benches` runs them."""
