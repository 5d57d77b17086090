"""The command line.

`main` finds the command, and is the one place where failures become messages and exit codes. Each
module of `commands` declares its flags, from the shared ones in `flags`, and gets them as typed
values (`settings`). It then runs a `Job`, which claims the outputs before any work, publishes them
when they are whole, and writes the report and the closing line. An `EventJob` also reads events.

numpy and polars are imported only once a job has started. That keeps --help quick, and lets the job
set the size of polars' thread pool first.
"""
