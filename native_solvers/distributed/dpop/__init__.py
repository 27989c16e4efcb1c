"""DPOP: its protocol, its elimination orders and its joins."""
