"""Limited-waiting-time reachability in temporal networks."""
