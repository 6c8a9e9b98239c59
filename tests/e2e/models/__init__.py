"""Numpy models of the transmitter and the channel, which share no code with gfrx."""
