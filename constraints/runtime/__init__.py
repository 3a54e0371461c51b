"""How work is run, whatever it is about: compiled kernels, threads, deadlines and child processes."""
