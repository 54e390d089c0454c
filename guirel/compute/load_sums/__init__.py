"""The chance that loads which last add up to a level, or leave a safe domain (Pearce and Wen 1983)."""
