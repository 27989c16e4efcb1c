"""The simulated network on which agents exchange messages, and which counts them."""
