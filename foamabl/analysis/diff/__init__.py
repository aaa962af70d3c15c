"""Two assessments or two winds, compared: before and after a change."""
