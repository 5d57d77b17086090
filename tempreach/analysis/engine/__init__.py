"""Planning and running sweeps within the workspace, for the analyses above."""
