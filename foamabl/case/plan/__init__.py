"""What a case solves: its closure, inflow and station, from which its files are rendered."""
