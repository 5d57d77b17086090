"""What all wrappers share: the library and its handles (`native`), events and waiting rules as C
reads them (`events`), and the system calls that Python lacks (`system`).
"""
