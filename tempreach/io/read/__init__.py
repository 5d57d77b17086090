"""Reading event files: evidence in, one layout out, then one reader that follows it."""
