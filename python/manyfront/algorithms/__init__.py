"""The search methods. Each proposes batches and receives results; none calls an objective."""
