"""The user's own code: finding it, telling whether it has changed, and giving every worker the same copy."""
