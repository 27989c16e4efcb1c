"""What SyncBB and AFB share: branch and bound along a chain of agents."""
