"""From an upload to a stored run, and from that to its report."""
