"""One wind over one site: planning it, its folder, and solving it."""
