"""A user's own recording: what the explorer and `memdlib decompose` have in common."""
