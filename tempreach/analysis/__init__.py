"""A file per question: `Events` in, a table out."""
