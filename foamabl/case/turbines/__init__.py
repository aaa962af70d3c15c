"""Wind turbines in a case, and a neighbouring farm."""
