# Inside a Slurm allocation: a Ray of the sweep's own on all its nodes, with the job's CPUs and memory.
address: slurm
