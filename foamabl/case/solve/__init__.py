"""From a written case to a converged result."""
