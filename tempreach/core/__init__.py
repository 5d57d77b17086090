"""The only code that touches cffi."""
