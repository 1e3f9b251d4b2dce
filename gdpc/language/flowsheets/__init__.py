"""What units, ports and streams mean: the rows that join them, and those that switch them off."""
