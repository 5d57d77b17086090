"""The files that the stages of a submitted command hand on to each other.

A work file (`file`) holds records of bytes and some facts as JSON, and is checked as it is read. On
top of that, `columns` keeps long columns of integers in one, and `events` the events that were
read. All of it is data: nothing in a work file is ever executed.

Work files last only until the output is whole. They are read by the version that wrote them, so
their format may change freely.
"""
