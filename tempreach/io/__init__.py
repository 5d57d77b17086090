"""Files: events come in through `read`, results go out through `write`, and `stored` opens the
results and shard parts that tempreach itself wrote. `cache` keeps what a later run can reuse.
"""
