"""`tempreach submit`: one command as stages of independent tasks.

`request` checks the command and makes a `Submission` (`submission`), which is a folder beside the
output. `splits` lists the commands that can be split, and the stages of each. `arrays` hands the
stages to SLURM (`slurm`), with the memory that `needs` reckons, and `waiting` follows them there.

A task is `tempreach task FOLDER STAGE NUMBER` (`task`), and leaves one work file. So the files in
the folder say what is done, and nothing else keeps any state. `steps` has the work of the stages
that all commands have, `estimate_steps` and `shard_steps` that of the others. Where a step needs
what only the command itself knows, it runs that command with a stand-in for reading and delivering
(`line`).
"""
