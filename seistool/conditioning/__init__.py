"""What is wrong with a raw shot, and its repair: bias, swell, hum, spikes, bad channels."""
